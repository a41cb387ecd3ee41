"""Which column of the file gives each column of the kind."""

import difflib
import re
from dataclasses import dataclass, replace

import numpy as np

from zipplan.core.errors import DataError, some_of
from zipplan.core.kinds import Column, Kind
from zipplan.ingest.cells import Body
from zipplan.ingest.headers.claims import LONGEST_HEADER, Claim, claim, written_scale
from zipplan.ingest.headers.layout import Heading
from zipplan.ingest.headers.requests import Request, Requests, find_header, listing
from zipplan.ingest.headers.synonyms import (
    CURRENCY_HEADERS,
    DOUBTFUL_HEADERS,
    LAST_RESORT,
    PRICE_LOT_HEADERS,
    STRONG,
    TOTAL,
    header_words,
    squeezed,
    words_of,
)
from zipplan.ingest.headers.unpivot import Periods, period_columns
from zipplan.ingest.parse.measures import PIECES, UNIT_NAMES, measure_of
from zipplan.ingest.problems import Problems, shown

_DESCRIPTIONS = ("name", "note")
_UNITS_OF_MEASURE = PIECES | {"", "kg", "m", "l", "set", "st", "pce", "кг", "м", "л", "компл"}
_LEAST_LIKENESS = 0.8
_MOST_SUGGESTED = 3
_MORE_THAN_ONE = re.compile(r"\d\d|[2-9]|1[., ]000")
_HINT_OF_A_UNIT = re.compile(r"[%/\d]|per|pct|afr|annual|year|month|week|da(y|ily)|год|мес", re.IGNORECASE)


@dataclass(frozen=True)
class Origin:
    """Where a column comes from: a `position` in the file or, with none, the `value` of --set.

    `scale` takes its unit to ours, and is None where no unit is named. `asked` is set if an option chose it.
    """

    column: Column
    label: str
    position: int | None = None
    value: str = ""
    scale: float | None = None
    asked: bool = False


@dataclass(frozen=True)
class Match:
    """`periods` is set for a wide table, whose columns give start, end and failures together."""

    origins: dict[str, Origin]
    periods: Periods | None
    unused: list[int]

    @property
    def positions(self) -> dict[str, int]:
        return {name: found.position for name, found in self.origins.items() if found.position is not None}


@dataclass
class Matcher:
    kind: Kind
    body: Body
    heading: Heading
    requests: Requests
    problems: Problems

    def match(self, date_order: str | None) -> Match:
        origins = self._requested()
        taken = {origin.position for origin in origins.values()}
        periods = self._periods(taken, date_order)
        taken |= set(periods.positions if periods else ())
        # Beside months, a column of failures or hours is their total.
        covered = ("start", "end", "failures", "exposure_hours") if periods else ()
        free = [at for at in range(len(self.body.headers)) if at not in taken]
        for column in self.kind.columns:
            if column.name not in self.requests and column.name not in covered:
                origins |= self._recognised(column, free)
        taken |= {origin.position for origin in origins.values()}
        unused = [at for at in free if at not in taken]
        self._require_columns([name for name in self.kind.names if name not in (*origins, *covered)], unused)
        self._report_near_misses(origins, unused)
        if "price" in origins:
            self._report_price_terms(unused)
        if periods:
            self._report_uncounted(periods, unused)
        return Match({name: origins[name] for name in self.kind.names if name in origins}, periods, unused)

    def _requested(self) -> dict[str, Origin]:
        origins = {
            name: Origin(self.kind[name], f"--set {given.text}", None, given.text, given.scale, asked=True)
            for name, given in self.requests.values.items()
        }
        mapped = {name: request for name, request in self.requests.headers.items() if request.text}
        return origins | {name: self._mapped(self.kind[name], request) for name, request in mapped.items()}

    def _mapped(self, column: Column, request: Request) -> Origin:
        at = find_header(self.problems.place, self.body.headers, request.text, "map")
        header = self._header(column, at)
        written = written_scale(column, header) if len(header) <= LONGEST_HEADER else None
        if request.scale and written and written != request.scale:
            raise DataError(
                f"{self.problems.place}: --map {request.name} is in {UNIT_NAMES[request.scale]}, but the "
                f"header {shown(header)} says {UNIT_NAMES[written]}. Correct the header or, to go by it, "
                f"pass --map {column.name}={shown(header)}."
            )
        scale = request.scale or written
        if not scale and measure_of(column) == "time":
            scale = 1.0
        elif not request.scale and written not in (None, 1) and measure_of(column) == "time":
            self.problems.warn(f"{shown(header)} was read in {UNIT_NAMES[written or 1]}, as its header says.")
        elif not scale and measure_of(column) == "rate" and _HINT_OF_A_UNIT.search(header):
            cure = 'If it is not, end the header with a unit such as "(per year)" or "(per 1000 h)".'
            self.problems.warn(f"{shown(header)} was read as a rate per hour. {cure}")
        return Origin(column, self.body.label(at), at, scale=scale, asked=True)

    def _periods(self, taken: set[int | None], date_order: str | None) -> Periods | None:
        if self.kind.name != "counts" or any(name in self.requests for name in ("start", "failures")):
            return None
        headers = ["" if at in taken else header for at, header in enumerate(self.body.headers)]
        claims = (self._claim(self.kind["start"], at) for at in range(len(headers)))
        if any(found and found.strength == STRONG for found in claims):
            return None
        return period_columns(headers, date_order, self.problems)

    def _recognised(self, column: Column, free: list[int]) -> dict[str, Origin]:
        claims = {at: found for at in free if (found := self._claim(column, at))}
        if column.name == "unit":
            claims = {at: found for at, found in claims.items() if not self._holds_units_of_measure(at)}
        if len(claims) > 1:
            claims = {at: found for at, found in claims.items() if not self.body[at].empty.all()} or claims
        if not claims:
            return {}
        strongest = max(found.strength for found in claims.values())
        best = [at for at, found in claims.items() if found.strength == strongest]
        rivals = [at for at in best[1:] if claims[at] != claims[best[0]] or not self._are_same(at, best[0])]
        if rivals and column.name not in _DESCRIPTIONS:
            raise self._competition(column, [best[0], *rivals])
        return {column.name: Origin(column, self.body.label(best[0]), best[0], scale=claims[best[0]].scale)}

    def _claim(self, column: Column, at: int) -> Claim | None:
        header = self._header(column, at)
        return claim(self.kind.name, column, header) if 0 < len(header) <= LONGEST_HEADER else None

    def _header(self, column: Column, at: int) -> str:
        header, unit = self.body.headers[at], self.heading.units[at]
        has_unit = header and unit and measure_of(column) not in ("other", "count")
        return f"{header} ({unit})" if has_unit else header

    def _holds_units_of_measure(self, at: int) -> bool:
        cells = self.body[at]
        words = {text.lower().rstrip(".") for text in cells.texts[: 3 * len(_UNITS_OF_MEASURE)]}
        found = words <= _UNITS_OF_MEASURE and bool(words & PIECES)
        if found:
            self.problems.warn(f"{shown(self.body.label(at))} holds units of measure, and was not used.")
        return found

    def _are_same(self, one: int, other: int) -> bool:
        first, second = self.body[one], self.body[other]
        return np.array_equal(first.texts[first.codes], second.texts[second.codes])

    def _competition(self, column: Column, rivals: list[int]) -> DataError:
        headers = [self.body.headers[at] for at in rivals]
        names = headers if len(set(headers)) == len(headers) else [f"#{at + 1}" for at in rivals]
        return DataError(
            f"{self._at_headers()}: {' and '.join(map(shown, headers))} could each be {column.name}. "
            f"Choose with {' or '.join(f'--map {column.name}={shown(name)}' for name in names)}."
        )

    def _require_columns(self, absent: list[str], unused: list[int]) -> None:
        missing = [self.kind[name] for name in absent if self.kind[name].required]
        if self.kind.name == "lives" and {"start", "age_hours"} <= set(absent):
            missing.append(replace(self.kind["start"], meaning="or age_hours, for lives given as ages"))
        if not missing:
            return
        lines = [f"{self._at_headers()} has no column for {', '.join(column.name for column in missing)}."]
        for column in missing:
            like = [shown(self.body.headers[at]) for at in unused if self._resembles(column, at)]
            name, meaning = column.name, column.meaning[0].lower() + column.meaning[1:]
            cures = " or ".join(f"--map {name}={header}" for header in like[:_MOST_SUGGESTED] or ["HEADER"])
            lines.append(f"  {name} ({meaning}): pass {cures} or --set {name}=VALUE.")
        lines.append(listing(self.body.headers))
        if self.kind.name == "counts":
            lines.append("A table with a column per month needs the year in each header, as in 2026-01.")
        if not self.heading.score[1]:
            lines.append("If these are not the headers, pass --header-row, --delimiter or --encoding.")
        raise DataError("\n".join(lines))

    def _report_near_misses(self, origins: dict[str, Origin], unused: list[int]) -> None:
        for at in unused:
            columns = [column for column in self.kind.columns if column.name not in self.requests]
            claims = ((column, self._claim(column, at)) for column in columns if column.name in origins)
            beaten = [column for column, found in claims if found and found.strength > LAST_RESORT]
            like = [
                column for column in columns if column.name not in origins and self._resembles(column, at)
            ]
            for column in (beaten + like)[:1]:
                header = shown(self.body.headers[at])
                if column.name != "unit" or all(header not in said for said in self.problems.warnings):
                    cure = f"If it is {column.name}, pass --map {column.name}={header}."
                    self.problems.warn(f"the column {header} was not used. {cure}")

    def _report_price_terms(self, unused: list[int]) -> None:
        for at in unused:
            header = squeezed(self.body.headers[at])
            if header not in PRICE_LOT_HEADERS | CURRENCY_HEADERS:
                continue
            label, texts = shown(self.body.label(at)), sorted(filter(None, self.body[at].texts))
            if header in CURRENCY_HEADERS and len(set(map(str.upper, texts))) > 1:
                self.problems.warn(f"{label} has {some_of(texts)}. The prices were not converted.")
            elif lots := [text for text in texts if _MORE_THAN_ONE.match(text)]:
                self.problems.warn(
                    f"{label} says that some prices are for {some_of(lots)} parts. Each was read as the "
                    "price of one: divide them, and load the file again."
                )

    def _report_uncounted(self, periods: Periods, unused: list[int]) -> None:
        headers, among = self.body.headers, range(min(periods.positions), max(periods.positions))
        doubtful = [headers[at] for at in unused if at in among or any(map(str.isdigit, headers[at]))]
        if left := [shown(header) for header in doubtful if header and not TOTAL.search(header)]:
            self.problems.warn(f"not read as periods, so not counted: {some_of(left)}.")

    def _resembles(self, column: Column, at: int) -> bool:
        header = self.body.headers[at][:LONGEST_HEADER]
        known, words, whole = header_words(self.kind.name, column.name), words_of(header), squeezed(header)
        runs = {"".join(words[start:end]) for end in range(len(words) + 1) for start in range(end)}
        strong = [word for word, strength in known.items() if strength == STRONG and len(word) > 2]
        telling = [*strong, squeezed(column.name), *DOUBTFUL_HEADERS.get(column.name, ())]
        if column.name in _DESCRIPTIONS:
            return False
        if column.name == "id":
            telling.remove("id")
        close = difflib.get_close_matches(whole, telling, 1, _LEAST_LIKENESS)
        return bool(whole in known or runs.intersection(telling) or close or self._claim(column, at))

    def _at_headers(self) -> str:
        return f"{self.problems.place}, line {self.body.sheet.lines[self.heading.row]}"
