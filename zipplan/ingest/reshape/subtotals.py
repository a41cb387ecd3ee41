"""Finds the outline of a grouped report: by its levels, its indents, its blanks, or sums that match."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from zipplan.core.arrays import BoolArray, FloatArray, IntArray
from zipplan.ingest.cells import Body, Cells
from zipplan.ingest.headers.mapping import Match
from zipplan.ingest.headers.report_words import WAREHOUSE
from zipplan.ingest.reshape import outline
from zipplan.ingest.reshape.figures import agree, head, holds_figures, readings

# A report leaves out the sum of a group that mixes metres and pieces, so not every group need add up.
_MOST_GROUPS = 0.8
# Log odds against chance. A run of rows hits a figure of n units about once in n tries, so each group adds
# log n. Sums alone decide at about 8,000 to 1, and are worth a word at 30 to 1.
_SURE, _WORTH_A_WORD = 9.0, 3.4
# What it adds that a subtotal is also just the row that leaves a column blank.
_BLANK_ODDS = 3.0
_MOST_COLUMNS = 8
_FIRST_ROWS = 30
_FULL_ROW = 3
# No grouped report is so long, and a plain list is spared the search.
MOST_ROWS = 200_000


@dataclass(frozen=True)
class Grouping:
    parents: IntArray
    is_sure: bool = True

    @cached_property
    def heads(self) -> BoolArray:
        return outline.members(self.parents) > 0


@dataclass
class Search:
    """`layout` has, for each row of the body, the one that shows its level and indent.

    `stated` has the rows that say they are totals. `is_declared` is set if the header lists the nesting.
    """

    body: Body
    match: Match
    layout: Body
    stated: IntArray
    is_declared: bool

    def grouping(self) -> Grouping | None:
        doubtful = None
        for found in self._groupings():
            if found and found.is_sure:
                return found
            doubtful = doubtful or found
        return doubtful

    def _groupings(self) -> Iterator[Grouping | None]:
        for depths, is_drawn in self._depths():
            yield self._by_depth(depths, is_drawn)
        if self.match.amounts:
            for way in (1, -1):
                for blank in self._blanks(way):
                    yield self._by_blanks(blank, way)
            if self.match.lists_each_once:
                yield from (self._by_sums(way) for way in (1, -1))
                yield from (self._by_total(way) for way in (1, -1))
        yield self._by_captions()

    def _depths(self) -> Iterator[tuple[IntArray, bool]]:
        """Each with whether it was drawn on purpose, as a stray space is not."""
        sheet, rows = self.layout.sheet, self.layout.rows
        levels = None if sheet.levels is None else sheet.levels[rows]
        if levels is not None and np.ptp(levels):
            yield levels, True
        first = next((at for at, cell in enumerate(sheet.row(rows[0])) if cell), 0)
        for column in dict.fromkeys([self.match.positions.get("item", first), first]):
            if np.ptp(sheet.indents(column, head(self.layout).rows)):
                yield sheet.indents(column, rows), False

    def _by_depth(self, depths: IntArray, is_drawn: bool) -> Grouping | None:
        ways = [
            Grouping(outline.from_depths(depths)),
            Grouping(outline.turned(outline.from_depths(depths[::-1]))),
        ]
        if self.is_declared and ways[0].heads[0]:
            return ways[0]
        ways = [way for way in ways if way.heads.any() and (is_drawn or (way.parents >= 0).mean() >= 0.5)]
        shares = [max((self._share(way, figures) for figures in self._figures), default=0) for way in ways]
        if max(shares, default=0) >= _MOST_GROUPS:
            best = ways[int(np.argmax(shares))]
            if is_drawn or self._odds(best) > 0 or (best.heads | (best.parents >= 0)).all():
                return best
        # Groups may have a name and no figures.
        if ways and ways[0].heads[0] and self._is_caption[ways[0].heads].all():
            is_fuller = self._is_caption[~ways[0].heads].mean() < 1 - _MOST_GROUPS
            return ways[0] if is_fuller and (is_drawn or (ways[0].parents >= 0).sum() > 1) else None
        if is_drawn and max(shares, default=0) >= 0.5 and self.match.amounts:
            return Grouping(ways[int(np.argmax(shares))].parents, False)
        return None

    def _blanks(self, way: int) -> Iterator[BoolArray]:
        """For each column that the first row leaves blank and most others fill, its blank rows."""
        rows = self.body.rows[::way][:_FIRST_ROWS]
        for column, cell in enumerate(self.body.sheet.row(rows[0])[: len(self.body.headers)]):
            if not cell and column not in self.match.amounts:
                is_filled = self.body.sheet.cells(column, rows).blank.mean() < 0.7
                if is_filled and (blank := self.body[column].blank).mean() < 0.7:
                    yield blank

    def _by_blanks(self, blank: BoolArray, way: int) -> Grouping | None:
        for figures in self._figures[:3]:
            parents = outline.from_candidates(figures[::way], blank[::way])
            found = Grouping(parents if way > 0 else outline.turned(parents))
            if (
                found.heads[blank].mean() >= _MOST_GROUPS
                and (found.heads | (found.parents >= 0)).mean() > 0.5
            ):
                # Batches that stand unnamed under their item, which has their sum.
                if np.array_equal(self.body[self.match.positions["item"]].blank, ~found.heads):
                    return found
                several = found.heads & (outline.members(found.parents) > 1)
                return self._judged(found, _BLANK_ODDS * len(np.unique(figures[several])))
        return None

    def _by_sums(self, way: int) -> Grouping | None:
        first, second = self._amounts(self.body.rows[::way][:2])
        parents = outline.from_sums(self._figures[0][::way]) if first >= second and first > 0 else None
        return (
            None
            if parents is None
            else self._judged(Grouping(parents if way > 0 else outline.turned(parents)))
        )

    def _by_total(self, way: int) -> Grouping | None:
        """Groups of uneven depth could be chance in a plain list, unless they explain its total."""
        if not len(self.stated) or self._meets_total(np.ones(len(self.body), bool)):
            return None
        parents = outline.from_candidates(self._figures[0][::way], self._figures[0][::way] > 0)
        found = Grouping(parents if way > 0 else outline.turned(parents))
        is_sound = self._meets_total(~found.heads) and self._odds(found) >= _WORTH_A_WORD
        return found if is_sound else None

    def _by_captions(self) -> Grouping | None:
        """Rows of one cell that name a store, that leave the item blank, or that stand among full rows."""
        item, cells = self.match.positions.get("item"), self.body.sheet.row(self.body.rows[0])
        if item is None or sum(map(bool, cells)) != 1 or not self.match.amounts:
            return None
        names = self.body[item]
        are_full = (self._filled[~self._is_caption] >= _FULL_ROW).all()
        is_a_word = names.holds(lambda text: not any(map(str.isdigit, text))) & are_full
        captions = self._is_caption & (names.blank | names.holds(WAREHOUSE.search) | is_a_word)
        if not captions[0] or captions.mean() > 0.5:
            return None
        return Grouping(outline.from_depths((~captions).astype(int)))

    def _judged(self, found: Grouping, bonus: float = 0) -> Grouping | None:
        odds = self._odds(found) + bonus
        if len(self.stated) and self._meets_total(np.ones(len(self.body), bool)):
            return None
        if odds >= _SURE or (len(self.stated) and self._meets_total(~found.heads) and odds > 0):
            return found
        return Grouping(found.parents, False) if odds >= _WORTH_A_WORD else None

    def _odds(self, found: Grouping) -> float:
        """Two equal rows are no sign of a group, and a figure that recurs counts once."""
        several, odds = outline.members(found.parents) > 1, 0.0
        for figures in {figures.tobytes(): figures for figures in self._figures}.values():
            if self._share(found, figures) >= _MOST_GROUPS:
                thousandths = np.rint(np.abs(figures).clip(max=1e12) * 1000).astype(np.int64)
                inner = (found.parents >= 0) & (figures != 0)
                adding = np.bincount(found.parents[inner], minlength=len(figures)) > 1
                hits = thousandths[several & adding & outline.adds_up(found.parents, figures)]
                odds += np.log1p(np.unique(hits) / np.gcd.reduce(thousandths)).sum()
        return odds

    def _share(self, found: Grouping, figures: FloatArray) -> float:
        """Of the groups that have a figure, those that add up."""
        stating = found.heads & (figures != 0)
        return float(outline.adds_up(found.parents, figures)[stating].mean()) if stating.any() else 0

    def _meets_total(self, rows: BoolArray) -> bool:
        ours = self._amounts(np.concatenate([self.body.rows, self.stated]))
        return bool(agree(ours[len(rows) :], ours[: len(rows)][rows].sum()).any())

    def _amounts(self, rows: IntArray) -> FloatArray:
        """The sum, in each row, of the columns that we load."""
        columns = (self.body.sheet.cells(column, rows) for column in self.match.amounts)
        return np.sum([self._numbers(cells) for cells in columns], axis=0)

    def _numbers(self, cells: Cells) -> FloatArray:
        return np.nan_to_num(readings(cells)[-1 if self.body.sheet.delimiter in (";", "\t") else 0])

    @cached_property
    def _figures(self) -> list[FloatArray]:
        """The amounts that we load, then other numbers. Not a price, which adds up in an assembly."""
        amounts, sample = self.match.amounts, head(self.body)
        others = [at for at in self.match.unused if holds_figures(sample[at])]
        columns = [*(amounts[:_MOST_COLUMNS] if len(amounts) > 1 else []), *others[-_MOST_COLUMNS:]]
        figures = [self._numbers(self.body[at]) for at in columns]
        return (
            [np.sum([self._numbers(self.body[at]) for at in amounts], axis=0), *figures]
            if amounts
            else figures
        )

    @cached_property
    def _filled(self) -> IntArray:
        return np.sum([~cells.blank for cells in self.body], axis=0)

    @cached_property
    def _is_caption(self) -> BoolArray:
        return np.all([self._filled == 1, *(self.body[at].blank for at in self.match.amounts)], axis=0)
