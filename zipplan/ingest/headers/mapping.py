"""Which column of the file gives each column of the kind."""

import difflib
import re
from dataclasses import dataclass, field, replace

import numpy as np

from zipplan.core.callers import Option, Placeholder
from zipplan.core.errors import DataError
from zipplan.core.kinds import Column, Kind
from zipplan.core.message import Message
from zipplan.ingest.cells import Body
from zipplan.ingest.headers import ledger_columns
from zipplan.ingest.headers.claims import LONGEST_HEADER, Claim, claim, written_scale
from zipplan.ingest.headers.layout import Heading
from zipplan.ingest.headers.report_words import QUANTITY
from zipplan.ingest.headers.requests import Request, Requests, find_header, listing, map_to
from zipplan.ingest.headers.synonyms import (
    CURRENCY_HEADERS,
    DOUBTFUL_HEADERS,
    LAST_RESORT,
    PRICE_LOT_HEADERS,
    SECOND_MEANINGS,
    STRONG,
    TOTAL,
    header_words,
    squeezed,
    words_of,
)
from zipplan.ingest.headers.unpivot import Periods, period_columns
from zipplan.ingest.parse.dates import from_1904
from zipplan.ingest.parse.measures import PIECES, measure_of, unit_name
from zipplan.ingest.problems import Problems, located, quoted

_UNHINTED = ("unit", "unit_age_hours", "direction", "quantity_in", "quantity_out")
_DESCRIPTIONS = ("name", "note", "uom")
_UNITS_OF_MEASURE = PIECES | {"", "kg", "m", "l", "set", "st", "pce", "кг", "м", "л", "компл"}
# difflib's ratio for one wrong letter in five.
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

    def without(self, names: list[str]) -> "Match":
        origins = {name: origin for name, origin in self.origins.items() if name not in names}
        freed = [at for name, at in self.positions.items() if name in names]
        return replace(self, origins=origins, unused=sorted(self.unused + freed))


@dataclass
class Matcher:
    kind: Kind
    body: Body
    heading: Heading
    requests: Requests
    problems: Problems
    _reported: set[int] = field(default_factory=set)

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
                origins |= self._recognised(column, self._open_to(column, free, origins))
        if self._opens_with_its_model(origins):
            origins["model"] = replace(origins["item"], column=self.kind["model"])
        if self.kind.name == "movements":
            origins = ledger_columns.one_quantity(origins, self.body)
        taken |= {origin.position for origin in origins.values()}
        unused = [at for at in free if at not in taken]
        self._require_columns(
            [name for name in self.kind.names if name not in self.kind.covered([*origins, *covered])], unused
        )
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
        header = self._header(column, at, self.body.headers[at])
        written = written_scale(column, header) if len(header) <= LONGEST_HEADER else None
        is_time = measure_of(column) == "time"
        if request.scale and written and written != request.scale:
            problem = Message(
                "ingest.unit.conflict",
                option=Option("map", request.name),
                column=header,
                asked=unit_name(request.scale),
                written=unit_name(written),
                cures=[map_to(column.name, self.body.label(at))],
            )
            raise DataError(located(self.problems.place, problem))
        scale = request.scale or written or (1.0 if is_time else None)
        if is_time and not request.scale and written and written != 1:
            self.problems.warn(Message("ingest.unit.from_header", column=header, unit=unit_name(written)))
        elif not scale and measure_of(column) == "rate" and _HINT_OF_A_UNIT.search(header):
            self.problems.warn(Message("ingest.unit.per_hour", column=header))
        return Origin(column, self.body.label(at), at, scale=scale, asked=True)

    def _periods(self, taken: set[int | None], date_order: str | None) -> Periods | None:
        if self.kind.name != "counts" or any(name in self.requests for name in ("start", "failures")):
            return None
        headers = ["" if at in taken else period for at, period in enumerate(self._periods_of_use())]
        claims = (self._claim(self.kind["start"], at) for at in range(len(headers)))
        if any(found and found.strength == STRONG for found in claims):
            return None
        if self.body.sheet.from_1904:
            headers = list(map(from_1904, headers))
        return period_columns(headers, date_order, self.problems)

    def _opens_with_its_model(self, origins: dict[str, Origin]) -> bool:
        """An indented bill may name its model in a first row at level 0."""
        at = origins["level"].position if "level" in origins else None
        if at is None or "model" in origins or "item" not in origins:
            return False
        return next((self.body[at][int(row)] for row in np.flatnonzero(~self.body[at].blank)), "") == "0"

    def _periods_of_use(self) -> list[str]:
        """Each column's period. Where a month has several columns, such as In and Out, only the use."""
        headers, failures = self.heading.headers, self.kind["failures"]
        periods = [header.period for header in headers if header.period]
        if len(set(periods)) == len(periods):
            return [header.period for header in headers]
        counted = [
            header.period
            * all(
                part == header.period
                or QUANTITY.fullmatch(part) is not None
                or bool(claim("counts", failures, part))
                for part in header.parts
            )
            for header in headers
        ]
        return counted if any(counted) else [header.period for header in headers]

    def _open_to(self, column: Column, free: list[int], origins: dict[str, Origin]) -> list[int]:
        """A lenient column takes no header from another, and a second meaning is left to it if it can be."""
        if column.lenient:
            taken = {origin.position for origin in origins.values()}
            left_out = [name for name in self.requests.headers if name not in origins]
            return [
                at
                for at in free
                if at not in taken and not any(self._claim(self.kind[name], at) for name in left_out)
            ]
        if (second := SECOND_MEANINGS.get(column.name, "")) in self.kind.names:
            own = [at for at in free if self._claim(column, at) and not self._claim(self.kind[second], at)]
            return [at for at in own if not self.body[at].empty.all()] or free
        return free

    def _recognised(self, column: Column, free: list[int]) -> dict[str, Origin]:
        claims = {at: found for at in free if (found := self._claim(column, at))}
        if self.kind.name == "movements":
            claims = {at: claims[at] for at in ledger_columns.plausible(column.name, list(claims), self.body)}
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
            if not column.lenient:
                raise self._competition(column, [best[0], *rivals])
            # Each is then reported as unused.
            return {}
        return {column.name: Origin(column, self.body.label(best[0]), best[0], scale=claims[best[0]].scale)}

    def _claim(self, column: Column, at: int) -> Claim | None:
        header = self._header(column, at, self.heading.headers[at].meaning)
        found = claim(self.kind.name, column, header) if 0 < len(header) <= LONGEST_HEADER else None
        return replace(found, strength=LAST_RESORT) if found and self.heading.headers[at].shared else found

    def _header(self, column: Column, at: int, text: str) -> str:
        unit = self.heading.headers[at].unit
        return f"{text} ({unit})" if text and unit and measure_of(column) not in ("other", "count") else text

    def _holds_units_of_measure(self, at: int) -> bool:
        cells = self.body[at]
        words = {text.lower().rstrip(".") for text in cells.texts[: 3 * len(_UNITS_OF_MEASURE)]}
        found = words <= _UNITS_OF_MEASURE and bool(words & PIECES)
        if found:
            self._reported.add(at)
            self.problems.warn(Message("ingest.header.units_of_measure", column=self.body.label(at)))
        return found

    def _are_same(self, one: int, other: int) -> bool:
        first, second = self.body[one], self.body[other]
        return np.array_equal(first.texts[first.codes], second.texts[second.codes])

    def _competition(self, column: Column, rivals: list[int]) -> DataError:
        headers = [self.body.headers[at] for at in rivals]
        names = headers if len(set(headers)) == len(headers) else [f"#{at + 1}" for at in rivals]
        cures = [map_to(column.name, name) for name in names]
        problem = Message("ingest.header.rivals", headers=quoted(headers), name=column.name, cures=cures)
        return DataError(located(self.problems.place, problem, self._line))

    def _require_columns(self, absent: list[str], unused: list[int]) -> None:
        missing = {name: self.kind[name].meaning for name in absent if self.kind[name].required}
        if self.kind.name == "lives" and {"start", "age_hours"} <= set(absent):
            missing["start"] = Message("ingest.header.start_or_age")
        if not missing:
            return
        advice = []
        for name, meaning in missing.items():
            like = [self.body.headers[at] for at in unused if self._resembles(self.kind[name], at)]
            cures = [map_to(name, header) for header in like[:_MOST_SUGGESTED] or [Placeholder("HEADER")]]
            cures.append(Option("set", {name: Placeholder("VALUE")}))
            advice.append(Message("ingest.header.name_it", name=name, meaning=meaning, cures=cures))
        cures = [cure for each in advice for cure in each.params["cures"]]
        advice.append(listing(self.body.headers))
        if self.kind.name == "counts":
            advice.append(Message("ingest.header.months_need_year"))
        if not self.heading.score[1]:
            advice.append(Message("ingest.header.not_headers"))
        place = {"file": self.problems.place, "line": self._line}
        raise DataError(
            Message("ingest.header.missing", **place, names=list(missing), advice=advice, cures=cures)
        )

    def _report_near_misses(self, origins: dict[str, Origin], unused: list[int]) -> None:
        for at in unused:
            columns = [column for column in self.kind.columns if column.name not in self.requests]
            claims = ((column, self._claim(column, at)) for column in columns if column.name in origins)
            beaten = [column for column, found in claims if found and found.strength > LAST_RESORT]
            like = [
                column for column in columns if column.name not in origins and self._resembles(column, at)
            ]
            for column in (beaten + like)[:1]:
                if column.name != "unit" or at not in self._reported:
                    name, header = column.name, self.body.headers[at]
                    cures = [map_to(name, header)]
                    self.problems.warn(Message("ingest.header.unused", column=header, name=name, cures=cures))

    def _report_price_terms(self, unused: list[int]) -> None:
        for at in unused:
            header = squeezed(self.body.headers[at])
            if header not in PRICE_LOT_HEADERS | CURRENCY_HEADERS:
                continue
            label, texts = self.body.label(at), sorted(filter(None, self.body[at].texts))
            if header in CURRENCY_HEADERS and len(set(map(str.upper, texts))) > 1:
                self.problems.warn(Message("ingest.header.currencies", column=label, values=texts))
            elif lots := [text for text in texts if _MORE_THAN_ONE.match(text)]:
                self.problems.warn(Message("ingest.header.price_lots", column=label, values=lots))

    def _report_uncounted(self, periods: Periods, unused: list[int]) -> None:
        headers, among = self.body.headers, range(min(periods.positions), max(periods.positions))
        doubtful = [headers[at] for at in unused if at in among or any(map(str.isdigit, headers[at]))]
        if left := [header for header in doubtful if header and not TOTAL.search(header)]:
            self.problems.warn(Message("ingest.periods.uncounted", headers=left))

    def _resembles(self, column: Column, at: int) -> bool:
        header = self.body.headers[at][:LONGEST_HEADER]
        known, words, whole = header_words(self.kind.name, column.name), words_of(header), squeezed(header)
        runs = {"".join(words[start:end]) for end in range(len(words) + 1) for start in range(end)}
        strong = [word for word, strength in known.items() if strength == STRONG and len(word) > 2]
        telling = [*strong, squeezed(column.name), *DOUBTFUL_HEADERS.get(column.name, ())]
        if column.name in _DESCRIPTIONS or (not column.stored and column.name in _UNHINTED):
            return False
        if column.name == "id":
            telling.remove("id")
        close = difflib.get_close_matches(whole, telling, 1, _LEAST_LIKENESS)
        return bool(whole in known or runs.intersection(telling) or close or self._claim(column, at))

    @property
    def _line(self) -> int:
        return int(self.body.sheet.lines[self.heading.row])
