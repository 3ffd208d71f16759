"""The kinds of analysis that a study can declare, a topic a module."""
