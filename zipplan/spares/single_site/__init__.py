"""The backorders of one stock point, under each supply strategy."""
