"""The workings of two-level supply. `zipplan.spares.network` is the way in."""
