"""zipplan in a browser: pages over the public API, for one user on this machine."""
