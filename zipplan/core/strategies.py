"""The ways in which stock is made good."""

STRATEGIES = ("continuous", "min-level", "periodic", "periodic-restore", "periodic-refill")
