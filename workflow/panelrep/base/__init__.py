"""Errors, limits, names and atomic files. The standard library only."""
