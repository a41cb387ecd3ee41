"""Bytes -> sheets of text cells."""
