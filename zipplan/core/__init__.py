"""What every layer shares: errors, messages, results, units, and the names of kinds and strategies."""
