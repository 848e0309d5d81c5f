"""Statements and methods as people read them."""
