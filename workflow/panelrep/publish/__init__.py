"""Tables, figures, the LaTeX document, the report and the replication archive."""
