"""What is said of the columns that a file lacks, and of those that were not used."""

import re
from dataclasses import dataclass

from zipplan.core.callers import Option, Placeholder
from zipplan.core.errors import DataError
from zipplan.core.kinds import Column
from zipplan.core.message import Message
from zipplan.ingest.headers.hints import Hints
from zipplan.ingest.headers.layout import Heading
from zipplan.ingest.headers.requests import listing, map_to
from zipplan.ingest.headers.store_columns import offer_of_sites
from zipplan.ingest.headers.synonyms import CURRENCY_HEADERS, PRICE_LOT_HEADERS, TOTAL, squeezed
from zipplan.ingest.headers.unpivot import Periods
from zipplan.ingest.problems import Problems

_MOST_SUGGESTED = 3
_MORE_THAN_ONE = re.compile(r"\d\d|[2-9]|1[., ]000")


@dataclass
class Advice:
    hints: Hints
    heading: Heading
    problems: Problems
    unused: list[int]

    def require_columns(self, absent: list[str]) -> None:
        kind, body = self.hints.kind, self.hints.body
        missing = {name: kind[name].meaning for name in absent if kind[name].required}
        if kind.name == "lives" and {"start", "age_hours"} <= set(absent):
            missing["start"] = Message("ingest.header.start_or_age")
        if not missing:
            return
        advice = [self._name_it(kind[name], meaning, list(missing)) for name, meaning in missing.items()]
        if "on_hand" in missing and "site" in absent and (offer := offer_of_sites(self.hints, self.unused)):
            advice.insert(0 if offer.params["is_likely"] else len(advice), offer)
        cures = [cure for each in advice for cure in each.params["cures"]]
        advice.append(listing(body.headers))
        if kind.name == "counts":
            advice.append(Message("ingest.header.months_need_year"))
        if not self.heading.score[1]:
            advice.append(Message("ingest.header.not_headers"))
        place = {"file": self.problems.place, "line": int(body.sheet.lines[self.heading.row])}
        raise DataError(
            Message("ingest.header.missing", **place, names=list(missing), advice=advice, cures=cures)
        )

    def report_unused(self, at: int, column: Column) -> None:
        found = {"column": self.hints.body.label(at), "name": column.name}
        cures = self.hints.cures(column, at)
        code = "unused_as_it_is" if not cures else "unused" if len(cures) == 1 else "unused_time"
        self.problems.warn(Message(f"ingest.header.{code}", **found, cures=cures))

    def report_price_terms(self) -> None:
        body = self.hints.body
        for at in self.unused:
            header = squeezed(body.headers[at])
            if header not in PRICE_LOT_HEADERS | CURRENCY_HEADERS:
                continue
            label, texts = body.label(at), sorted(filter(None, body[at].texts))
            if header in CURRENCY_HEADERS and len(set(map(str.upper, texts))) > 1:
                self.problems.warn(Message("ingest.header.currencies", column=label, values=texts))
            elif lots := [text for text in texts if _MORE_THAN_ONE.match(text)]:
                self.problems.warn(Message("ingest.header.price_lots", column=label, values=lots))

    def report_uncounted(self, periods: Periods) -> None:
        headers, among = self.hints.body.headers, range(min(periods.positions), max(periods.positions))
        doubtful = [headers[at] for at in self.unused if at in among or any(map(str.isdigit, headers[at]))]
        if left := [header for header in doubtful if header and not TOTAL.search(header)]:
            self.problems.warn(Message("ingest.periods.uncounted", headers=left))

    def _name_it(self, column: Column, meaning: str, missing: list[str]) -> Message:
        """`candidates` has every header whose values could be the column, for a page to list."""
        hints, others = self.hints, [self.hints.kind[name] for name in missing if name != column.name]
        likeness = {at: hints.likeness(column, at) for at in self.unused}
        rival = {at: max((hints.likeness(other, at) for other in others), default=0) for at in self.unused}
        like = sorted(
            (at for at in self.unused if likeness[at] >= max(1, rival[at])), key=lambda at: -likeness[at]
        )
        if not like:
            like = hints.by_values(column, [at for at in self.unused if not rival[at]])
            like = like if len(like) == 1 or column.name == "date" else []
        cures = [cure for at in like[:_MOST_SUGGESTED] for cure in hints.cures(column, at)]
        cures = cures or [map_to(column.name, Placeholder("HEADER"))]
        if not column.is_amount:
            cures.append(Option("set", {column.name: Placeholder("VALUE")}))
        candidates = [hints.body.option_name(at) for at in self.unused if hints.fits(column, at)]
        return Message(
            "ingest.header.name_it", name=column.name, meaning=meaning, cures=cures, candidates=candidates
        )
