"""Reads and writes tables, however they were saved."""
