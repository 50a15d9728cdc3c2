"""Reads and writes region folders."""
