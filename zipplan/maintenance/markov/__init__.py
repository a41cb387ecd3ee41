"""One solver for Markov and semi-Markov models of equipment.

A parsed file becomes a `model.Model` of formulas, and with the parameters' values a `graph.Graph` of
numbers. `regeneration` cuts its life at the moments when every timer starts afresh;
`solver` does the rest.
"""
