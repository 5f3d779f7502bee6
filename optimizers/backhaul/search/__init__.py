"""The fast search: its state in arrays, and the compiled moves on it."""
