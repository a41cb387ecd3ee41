"""Life distributions, rates, demand, trend tests and control limits. Pure."""
