"""Measures the live system, on real Kafka and Redis that it starts on this machine."""
