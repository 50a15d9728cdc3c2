"""Changes trips: first it works out what each would lose, and then it carries all out."""
