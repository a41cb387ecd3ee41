"""A stock that is bought once, played out removal by removal."""

import numpy as np


def most_missing(rate, scrap, turnaround, horizon, *, shape=np.inf, fixed=False, batch=1, runs=4000):
    """The most parts that were ever missing at once, in each run. Batches have geometric sizes."""
    generator = np.random.default_rng(5)
    factor = generator.gamma(shape, 1 / shape, runs) if np.isfinite(shape) else np.ones(runs)
    run = np.repeat(np.arange(runs), generator.poisson(factor * rate * horizon / batch))
    sizes = generator.geometric(1 / batch, len(run))
    failed, run = np.repeat(generator.uniform(0, horizon, len(run)), sizes), np.repeat(run, sizes)
    back = failed + turnaround * (1 if fixed else generator.exponential(size=len(run)))
    back = np.where(generator.random(len(run)) < scrap, 1.5 * horizon, np.minimum(back, 1.5 * horizon))
    order = np.argsort(np.concatenate([failed, back]) + 2 * horizon * np.tile(run, 2))
    most = np.zeros(runs, int)
    np.maximum.at(most, np.tile(run, 2)[order], np.repeat([1, -1], len(run))[order].cumsum())
    return most
