"""Finds cycles in the sites' parents, which must form a tree."""

import pandas as pd


def cycles(sites: pd.DataFrame) -> dict[float, str]:
    """By id, the way from a site back to itself through its parents. The last row for an id counts.

    >>> cycles(pd.DataFrame({"id": [1, 2, 3], "site": ["A", "B", "C"], "parent_id": [2, 1, 1]}))
    {1: 'A -> B -> A', 2: 'B -> A -> B'}
    """
    name = dict(zip(sites["id"], sites["site"], strict=True))
    parent = dict(zip(sites["id"], sites["parent_id"], strict=True))
    found = {}
    for site, above in parent.items():
        path = {site: name[site]}
        while above in parent and above not in path:
            path[above] = name[above]
            above = parent[above]
        if above == site:
            found[site] = " -> ".join([*path.values(), name[site]])
    return found
