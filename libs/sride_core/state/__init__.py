"""The fold over outcomes, and its snapshot."""
