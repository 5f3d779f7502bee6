"""Robust multi-layer backhaul: sections and equipment that hold when K requests peak."""
