"""What is valid and what is feasible, each rule stated once."""
