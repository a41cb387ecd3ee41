"""A table of stock with a column for each store -> a row for each item and store."""

from dataclasses import replace

import numpy as np

from zipplan.core.kinds import Kind
from zipplan.core.message import Message
from zipplan.ingest.cells import Body, Cells
from zipplan.ingest.headers.mapping import Match, Origin
from zipplan.ingest.headers.synonyms import DASHES
from zipplan.ingest.problems import Problems
from zipplan.ingest.reshape.amended import joined, repeated


def by_site(body: Body, match: Match, kind: Kind, problems: Problems) -> tuple[Body, Match]:
    if not match.sites:
        return body, match
    names, count = list(match.sites.values()), len(match.sites)
    problems.warn(Message("ingest.sites.read", names=names))
    stacked = joined([body[at] for at in match.sites])
    figures = Cells.of(
        [text if text and text not in DASHES else "0" for text in stacked.texts], stacked.typed
    )
    figures = figures.spread(stacked.codes).take(np.arange(count * len(body)).reshape(count, -1).T.ravel())
    first, *_, last = [body.label(at) for at in (*match.sites, max(match.sites))]
    added = {
        "site": (Message("ingest.sites.headers"), Cells.of(names).take(np.tile(np.arange(count), len(body)))),
        "on_hand": (Message("ingest.periods.columns", first=first, last=last, n=count), figures),
    }
    origins = {
        name: Origin(kind[name], label, len(body.headers) + at, asked=True)
        for at, (name, (label, _)) in enumerate(added.items())
    }
    return repeated(body, count, *added.values()), replace(match, origins=match.origins | origins, sites={})
