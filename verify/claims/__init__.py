"""The language in which claims and methods are written."""
