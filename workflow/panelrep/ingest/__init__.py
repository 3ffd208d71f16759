"""Finding, verifying and reading data files, and recoding their columns."""
