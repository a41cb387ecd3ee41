"""Kit chains, the optimiser, two-level supply and the simulator. Pure."""
