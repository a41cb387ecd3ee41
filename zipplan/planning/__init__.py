"""The use cases: read the store, call the mathematics, return a result."""
