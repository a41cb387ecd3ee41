"""Text cells -> dates, numbers and identifiers."""
