"""A study as an R script that starts from the raw files, and the comparison with its output."""
