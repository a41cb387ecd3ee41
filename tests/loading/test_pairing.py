"""Pairing is the intersection of two multisets."""

from collections import Counter

import numpy as np
import pandas as pd
import pytest

from zipplan.loading.pairing import Pairing, groups
from zipplan.loading.repeats import overlapping


def _rows(random, size):
    return pd.DataFrame(
        {
            "number": random.choice([0.0, 0.1, 2.0**31 - 1, 2.0**31 - 2, np.inf, np.nan], size),
            "text": pd.array(random.choice(["a", "A", None], size), dtype="str"),
            "moment": random.choice(np.array(["2026-01-01", "2026-01-01T00:00:01", "NaT"], "M8[s]"), size),
        }
    )


@pytest.mark.parametrize("seed", range(10))
def test_pairs_are_those_that_counters_share(seed):
    random = np.random.default_rng(seed)
    rows, stored = _rows(random, 120), _rows(random, 10 * seed)
    pairing = Pairing(rows, stored)
    pairing.by(list(rows))
    mine, theirs = ([str(row) for row in table.itertuples(index=False)] for table in (rows, stored))
    pairs = [(at, partner) for at, partner in enumerate(pairing.partner) if partner >= 0]
    assert all(mine[at] == theirs[partner] for at, partner in pairs)
    assert len({partner for _, partner in pairs}) == len(pairs)
    assert Counter(mine[at] for at, _ in pairs) == Counter(mine) & Counter(theirs)


def test_many_varied_columns_do_not_overflow_into_false_matches():
    # With 255 values in each of nine columns, unguarded arithmetic would shift the first column out.
    rows = pd.DataFrame({column: np.arange(255) for column in "abcdefghi"})
    rows = pd.concat([rows, rows.assign(a=rows["a"][::-1].to_numpy())])
    assert len(set(groups(rows, list(rows)))) == len(rows.drop_duplicates())


@pytest.mark.parametrize("seed", range(5))
def test_overlaps_are_those_that_comparing_every_pair_finds(seed):
    random = np.random.default_rng(seed)
    start = random.permutation(200)[:40]
    spans = pd.DataFrame(
        {"unit": random.integers(0, 3, 40), "start": start, "end": start + random.integers(1, 20, 40)}
    )
    rows = list(spans.itertuples())
    clashes = {
        (b.Index, a.Index) for a in rows for b in rows if a.unit == b.unit and a.start < b.start < a.end
    }
    found = overlapping(spans, ["unit"])
    assert set(found.items()) <= clashes and set(found.index) == {later for later, _ in clashes}
