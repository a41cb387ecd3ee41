"""Which parts are getting worse: control limits, drift and returning serial numbers."""
