"""A weighted mean of donors that stands in for a treated unit."""
