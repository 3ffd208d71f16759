"""The units' intercepts."""
