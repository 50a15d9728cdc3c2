"""Open offers as a GTFS feed."""
