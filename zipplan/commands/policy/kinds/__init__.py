"""One file for each policy. Its docstring is the help page of its command."""
