"""What an operator reads of past rides: the report, and the statement of fares."""
