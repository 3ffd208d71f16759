"""Where a run's outputs go, and what they say when they are read back."""
