"""One folder for each method. A study finds its analysis.py, table.py and figure.py by name."""
