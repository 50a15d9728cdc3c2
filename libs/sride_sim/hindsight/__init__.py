"""The best that could have been done with a day of flexible drivers, had all been known."""
