"""Routing and spectrum assignment: a route and adjacent slots for each demand."""
