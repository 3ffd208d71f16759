"""The tests of Hausman, and of Breusch and Pagan."""
