"""Finds cycles in the sites' parents, and in the numbers that replace one another."""

import pandas as pd


def cycles(rows: pd.DataFrame, noun: str = "site", link: str = "parent_id") -> dict[float, str]:
    """By id, the way from a row back to itself through its links. The last row for an id counts.

    >>> cycles(pd.DataFrame({"id": [1, 2, 3], "site": ["A", "B", "C"], "parent_id": [2, 1, 1]}))
    {1: 'A -> B -> A', 2: 'B -> A -> B'}
    """
    name = dict(zip(rows["id"], rows[noun], strict=True))
    parent = dict(zip(rows["id"], rows[link], strict=True))
    found = {}
    for site, above in parent.items():
        path = {site: name[site]}
        while above in parent and above not in path:
            path[above] = name[above]
            above = parent[above]
        if above == site:
            found[site] = " -> ".join([*path.values(), name[site]])
    return found
