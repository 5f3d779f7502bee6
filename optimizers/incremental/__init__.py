"""Incremental IP-over-elastic-optical planning: what to buy each period, and what to disturb."""
