"""A first look at a dataset: its panel structure, its variables, and a draft study."""
