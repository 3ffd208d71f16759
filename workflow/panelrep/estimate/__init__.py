"""The estimators: Panel -> Moments -> Regression -> Fit. Nothing here reads or writes a file."""
