"""Rows that are laid out for the eye -> one whole record in each row."""
