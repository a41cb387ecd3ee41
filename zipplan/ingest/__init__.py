"""Turns a user's file into checked, typed rows."""
