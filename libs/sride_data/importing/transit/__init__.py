"""From GTFS feeds to a region's timetable."""
