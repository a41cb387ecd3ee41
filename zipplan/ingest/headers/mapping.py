"""Which column of the file gives each column of the kind."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from zipplan.core.callers import Option
from zipplan.core.errors import DataError, OptionError
from zipplan.core.kinds import KINDS, Column, Kind
from zipplan.core.message import Message
from zipplan.core.options.reading import ReadOptions
from zipplan.ingest.cells import Body
from zipplan.ingest.headers import ledger_columns
from zipplan.ingest.headers.advice import Advice
from zipplan.ingest.headers.claims import LONGEST_HEADER, Claim, claim, written_scale
from zipplan.ingest.headers.hints import DESCRIPTIONS, HINT_OF_A_UNIT, Hints
from zipplan.ingest.headers.layout import Heading
from zipplan.ingest.headers.report_words import QUANTITY
from zipplan.ingest.headers.requests import Request, Requests, find_header, map_to
from zipplan.ingest.headers.store_columns import evident_stores, named_stores, offer_of_parts, offer_of_sites
from zipplan.ingest.headers.synonyms import (
    LAST_RESORT,
    SECOND_MEANINGS,
    STRONG,
    squeezed,
)
from zipplan.ingest.headers.unpivot import Periods, period_columns
from zipplan.ingest.parse.dates import from_1904
from zipplan.ingest.parse.measures import PIECES, measure_of, unit_name
from zipplan.ingest.problems import Problems, located, quoted

_UNITS_OF_MEASURE = PIECES | {"", "kg", "m", "l", "set", "st", "pce", "кг", "м", "л", "компл"}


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
    """`periods` is set for a wide table, whose columns give start, end and failures together.

    `sites` has the columns that are each one store's stock, with the name of the store.
    """

    origins: dict[str, Origin]
    periods: Periods | None
    unused: list[int]
    sites: Mapping[int, str] = field(default_factory=dict)

    @property
    def amounts(self) -> list[int]:
        """The columns that say how much was held or used, which a file's totals add up."""
        own = [
            at
            for name, at in self.positions.items()
            if self.origins[name].column.is_amount or name in ("quantity_in", "quantity_out")
        ]
        return [*own, *self.sites, *(self.periods.positions if self.periods else ())]

    @property
    def lists_each_once(self) -> bool:
        """As a statement does. In a log an item has a row for each event."""
        return "date" not in self.origins or not self.origins["date"].column.required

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

    def match(self, options: ReadOptions) -> Match:
        origins = self._requested()
        taken = {origin.position for origin in origins.values()}
        periods = self._periods(taken, options.date_order)
        taken |= set(periods.positions if periods else ())
        # Beside months, a column of failures or hours is their total.
        covered: tuple[str, ...] = ("start", "end", "failures", "exposure_hours") if periods else ()
        free = [at for at in range(len(self.body.headers)) if at not in taken]
        if sites := self._sites(free, tuple(options.site_columns)):
            # Any other quantity is that of all the stores together.
            covered, free = ("site", *self.kind.additive), [at for at in free if at not in sites]
        for column in self.kind.columns:
            if column.name not in self.requests and column.name not in covered:
                origins |= self._recognised(column, self._open_to(column, free, origins))
        if self._opens_with_its_model(origins):
            origins["model"] = replace(origins["item"], column=self.kind["model"])
        if self.kind.name == "movements":
            origins = ledger_columns.one_quantity(origins, self.body)
        taken |= {origin.position for origin in origins.values()}
        unused = [at for at in free if at not in taken]
        advice = Advice(self._hints, self.heading, self.problems, unused)
        found = self.kind.covered([*origins, *covered])
        advice.require_columns([name for name in self.kind.names if name not in found])
        self._report_near_misses(advice, origins, covered if sites else ())
        if "price" in origins:
            advice.report_price_terms()
        if periods:
            advice.report_uncounted(periods)
        return Match(
            {name: origins[name] for name in self.kind.names if name in origins}, periods, unused, sites
        )

    @cached_property
    def _hints(self) -> Hints:
        return Hints(self.kind, self.body, self.heading.headers)

    def _sites(self, free: list[int], named: tuple[str, ...]) -> dict[int, str]:
        is_open = self.kind.name == "stock" and "on_hand" not in self.requests and "site" not in self.requests
        if named and not is_open:
            raise OptionError("site_columns", Message("ingest.sites.only_stock"))
        if named:
            return named_stores(self._hints, named, self.problems.place)
        if not is_open or any(
            self._claim(self.kind[name], at) and not self.heading.headers[at].shared
            for at in free
            for name in ("on_hand", "site")
        ):
            return {}
        return evident_stores(self._hints, free)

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
        elif not scale and measure_of(column) == "rate" and HINT_OF_A_UNIT.search(header):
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
        issues = KINDS["movements"]["quantity_out"]
        periods = [header.period for header in headers if header.period]
        if len(set(periods)) == len(periods):
            return [header.period for header in headers]
        counted = [
            header.period
            * all(
                part == header.period
                or QUANTITY.fullmatch(part) is not None
                or bool(claim("counts", failures, part) or claim("movements", issues, part))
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
            claims = {at: found for at, found in claims.items() if self._hints.fits(column, at)} or claims
        if not claims:
            return {}
        strongest = max(found.strength for found in claims.values())
        best = [at for at, found in claims.items() if found.strength == strongest]
        rivals = [at for at in best[1:] if claims[at] != claims[best[0]] or not self._are_same(at, best[0])]
        if rivals and column.name == "name":
            # A bare Name is as often a person's.
            best.sort(key=lambda at: (squeezed(self.body.headers[at]) == "name", self.body[at].blank.sum()))
        elif rivals and column.name not in DESCRIPTIONS:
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
        cures = [
            cure
            for at in rivals
            for cure in self._hints.cures(column, at) or [map_to(column.name, self.body.option_name(at))]
        ]
        found = {"headers": quoted(headers), "name": column.name}
        problem = Message("ingest.header.rivals", **found, cures=cures)
        if column.name == "on_hand" and (offer := offer_of_sites(self._hints, rivals)):
            cures = [*offer.params["cures"], *cures]
            problem = Message("ingest.sites.rivals", **found, cures=cures, others=cures[1:])
        return DataError(located(self.problems.place, problem, self._line))

    def _report_near_misses(
        self, advice: Advice, origins: dict[str, Origin], covered: tuple[str, ...]
    ) -> None:
        columns = [
            each for each in self.kind.columns if each.name not in self.requests and each.name not in covered
        ]
        for at in advice.unused:
            claims = ((column, self._claim(column, at)) for column in columns if column.name in origins)
            beaten = [column for column, found in claims if found and found.strength > LAST_RESORT]
            like = {each: self._hints.likeness(each, at) for each in columns if each.name not in origins}
            if self.kind.name == "movements":
                beaten = [each for each in beaten if ledger_columns.plausible(each.name, [at], self.body)]
            found = [column for column in beaten if self._hints.fits(column, at)]
            found += sorted(filter(like.__getitem__, like), key=lambda column: -like[column])
            if found and (found[0].name != "unit" or at not in self._reported):
                advice.report_unused(at, found[0])
        if "on_hand" in origins and "site" not in origins and "site" not in self.requests:
            total = origins["on_hand"].position
            if total is not None and (offer := offer_of_parts(self._hints, advice.unused, total)):
                self.problems.warn(offer)

    @property
    def _line(self) -> int:
        return int(self.body.sheet.lines[self.heading.row])
