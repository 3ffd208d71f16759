"""The passes over the rows of a large panel, as loops compiled by Numba.

Each computes what the NumPy code that calls it computes for a small panel. Importing Numba takes
longer than a small fit, so import these modules only where `Panel.is_large` holds.
"""
