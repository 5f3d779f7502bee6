"""Simulated annealing over placements."""
