"""Numerical methods: ragged arrays, roots, Gamma quadrature and interpolation. Pure."""
