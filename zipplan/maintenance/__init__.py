"""Inspection, replacement and repair policies, and state models. Pure."""
