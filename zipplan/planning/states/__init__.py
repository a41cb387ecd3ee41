"""State models from files, with parameters from the database."""
