"""Where the headers stand, and which column each one names."""
