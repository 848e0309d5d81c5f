"""The claim language: expressions, claims, and the readings of them that every layer shares."""
