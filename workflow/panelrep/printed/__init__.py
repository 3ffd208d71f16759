"""From text to printed numbers and tables. The standard library only: the autograder ships it."""

from panelrep.printed.numbers import Printed, parse_printed, readings, split_cell, stars_for

__all__ = ["Printed", "parse_printed", "readings", "split_cell", "stars_for"]
