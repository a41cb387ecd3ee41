"""Observed lives, and the distributions fitted to them."""
