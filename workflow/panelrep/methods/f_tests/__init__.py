"""F and Wald tests."""
