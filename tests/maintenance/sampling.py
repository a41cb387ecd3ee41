"""What the policy simulations share."""

import numpy as np


def assert_ratio(expected, numerator, denominator=None, within=0.02):
    """The long-run ratio over simulated cycles is within four standard errors, and those are small."""
    denominator = np.ones(len(numerator)) if denominator is None else denominator
    ratio = numerator.sum() / denominator.sum()
    error = np.std(numerator - ratio * denominator) / denominator.mean() / np.sqrt(len(numerator))
    assert error <= within * abs(expected), "the simulation is too short to tell"
    assert abs(ratio - expected) <= 4 * error + 1e-12 * abs(expected), (ratio, expected, error)
