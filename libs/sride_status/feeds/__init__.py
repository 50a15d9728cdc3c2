"""The region's offers, as journey planners are told of them."""
