"""Commands, outcomes, regions and itineraries: data only."""
