"""What a scheme would save, how surely, and where to put its meeting points."""
