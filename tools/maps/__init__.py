"""Measures the import of a map, and what riders get from it."""
