"""A handler for each family of commands, and the steps that book a rider."""
