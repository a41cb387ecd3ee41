"""A module or package for each API function: options in, a Result out."""
