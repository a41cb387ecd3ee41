"""The predictive distribution of demand, and its rolling-origin back-test."""
