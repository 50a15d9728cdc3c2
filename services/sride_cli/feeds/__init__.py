"""Open formats in and out: GTFS, GTFS Realtime and Amarillo."""
