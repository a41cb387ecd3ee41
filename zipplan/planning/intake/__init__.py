"""Merges the checked rows of a file into the database, so that no record is lost or doubled."""
