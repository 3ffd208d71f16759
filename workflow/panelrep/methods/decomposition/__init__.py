"""Pooled OLS as a weighted average of within and between."""
