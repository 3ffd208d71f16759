"""The kinds of figure. Every study loads them, so none imports matplotlib when loaded."""
