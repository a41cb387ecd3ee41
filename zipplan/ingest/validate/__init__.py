"""Which rows are records, and whether each is sound."""
