"""linearmodels as a second opinion. It gets the rows, and none of our estimators' arithmetic."""
