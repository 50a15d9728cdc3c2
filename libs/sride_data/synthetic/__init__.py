"""The built-in regions, which are made up."""
