"""Stored runs, and the processes that solve them."""
