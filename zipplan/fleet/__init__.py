"""What the records say: item attributes, the installed base, the history and the demand model."""
