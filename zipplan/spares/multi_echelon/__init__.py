"""Stores that draw on other stores, evaluated and sized together. `network` is the way in."""
