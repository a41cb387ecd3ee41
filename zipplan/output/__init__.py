"""Turns a result into a terminal table, CSV, JSON, xlsx, HTML or a chart."""
