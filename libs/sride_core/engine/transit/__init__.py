"""Buses and trains: what runs when, and what news of them means for riders."""
