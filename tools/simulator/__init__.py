"""Runs the real services in one thread, on a simulated clock, under faults that a seed decides."""
