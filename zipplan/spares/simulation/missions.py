"""Whole missions with no resupply, one after another."""

from dataclasses import replace

import numpy as np

from zipplan.core.arrays import BoolArray, IntArray
from zipplan.spares.model.network import Network
from zipplan.spares.simulation.family import Family
from zipplan.spares.simulation.stores import Clock, Periodic

_SETUP_EVENTS, _FEWEST_MISSIONS, _MOST_MISSIONS = 5, 20, 100_000


def survived(network: Network, spares: IntArray, seed: int, events: int) -> BoolArray:
    """[missions, points]: whether no unit stopped for the item. Every store is `periodic`."""
    points = Family(network, spares, np.arange(len(network))).points
    work = sum(_SETUP_EVENTS + point.demand_rate * point.period_hours for point in points)
    lasted = np.empty((int(np.clip(events / work, _FEWEST_MISSIONS, _MOST_MISSIONS)), len(points)), bool)
    clock = Clock(np.random.default_rng(int(seed)), fixed=True)
    for at, point in enumerate(points):
        beyond_the_end = replace(point, period_hours=2 * point.period_hours)
        for mission in range(len(lasted)):
            clock.reset()
            store = Periodic(clock, beyond_the_end)
            clock.run(point.period_hours)
            lasted[mission, at] = not store.units_down
    return lasted
