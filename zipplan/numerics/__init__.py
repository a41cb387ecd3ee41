"""Numerical methods that know nothing of spares: segments of ragged arrays, roots and quadrature. Pure."""
