"""The way of a command from a call to the log, and of its decision back."""
