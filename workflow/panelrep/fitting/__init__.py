"""A model and its data in, a Fit out: in memory, or in batches."""
