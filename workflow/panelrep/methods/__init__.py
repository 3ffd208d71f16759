"""The methods that need more of a data frame than one model's rows, a method a module."""
