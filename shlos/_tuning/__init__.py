"""Choosing the tuning values: a pilot fit, then held-out loss."""
