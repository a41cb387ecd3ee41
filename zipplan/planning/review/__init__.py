"""Gathers what the periodic report says, as one Result. reports.periodic puts it into words and files."""
