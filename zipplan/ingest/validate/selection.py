"""The rows that --where keeps."""

import numpy as np

from zipplan.core.errors import DataError
from zipplan.core.message import Message
from zipplan.core.options.reading import ReadOptions, as_texts
from zipplan.core.units import identifier_key
from zipplan.ingest.cells import Body, tidy
from zipplan.ingest.headers.mapping import Match
from zipplan.ingest.headers.requests import find_column
from zipplan.ingest.problems import Problems, located, quoted


def selected(body: Body, match: Match, options: ReadOptions, problems: Problems) -> Body:
    """Values are compared without case and spacing. A header that ends in "!" keeps the other rows."""
    kept = np.ones(len(body), bool)
    for header, given in options.where.items():
        column = find_column(
            problems.place, body.headers, match.positions, header.removesuffix("!").strip(), "where"
        )
        cells, excludes = body[column], header.endswith("!")
        wanted = {identifier_key(tidy(value)): value for value in as_texts(given)}
        keys = {text: identifier_key(text) for text in cells.texts}
        if "" in wanted:
            keys |= dict.fromkeys(keys.keys() & set(options.missing), "")
        found = cells.holds({text for text, key in keys.items() if key in wanted}.__contains__)
        absent = [wanted[key] for key in sorted(wanted.keys() - set(keys.values()))]
        if absent and len(body):
            commonest = cells.texts[np.argsort(-np.bincount(cells.codes), kind="stable")]
            problem = Message(
                "ingest.where.absent", values=quoted(absent), column=body.label(column), held=list(commonest)
            )
            if not found.any() and not excludes:
                raise DataError(located(problems.place, problem))
            problems.warn(problem)
        kept &= found != excludes
    if len(body) and not kept.any():
        raise DataError(located(problems.place, Message("ingest.where.none_left")))
    if not kept.all():
        problems.warn(Message("ingest.where.kept", kept=kept.sum(), n=len(body)))
    return body.keep(kept)
