"""A Lagrangian lower bound, from prices on server capacity."""
