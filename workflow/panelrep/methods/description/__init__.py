"""A first look at a dataset: its panel's shape and its variables."""
