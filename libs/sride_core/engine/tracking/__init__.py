"""Follows a tracked driver: what the reports say of the plan, and of the riders."""
