"""Use cases that also write files: they join planning to reports."""
