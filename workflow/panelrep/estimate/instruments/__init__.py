"""Instrumental variables: algebra on the S-matrix of the regressors, instruments and outcome."""
