"""A grouped report -> its records, each with what the groups over it say."""

import re
from dataclasses import dataclass, field, replace

import numpy as np

from zipplan.core.arrays import BoolArray, IntArray
from zipplan.core.callers import Option
from zipplan.core.kinds import Kind
from zipplan.core.message import Message
from zipplan.ingest.cells import Body, Cells
from zipplan.ingest.headers.mapping import Match, Origin
from zipplan.ingest.headers.report_words import DOCUMENT, WAREHOUSE
from zipplan.ingest.problems import Problems, at_lines
from zipplan.ingest.reshape import outline
from zipplan.ingest.reshape.amended import amended
from zipplan.ingest.reshape.subtotals import Grouping

_ACCOUNT = re.compile(r"\d\d(?:\.\d+)*(?:,.*)?")
# The share of rows that must look alike for all of them to be taken so.
_MOST_ROWS = 0.8
_MOST_NAMED = 20


@dataclass(frozen=True)
class Ungrouped:
    """`sites` has the store of each row of the sheet, if the groups name it and no column does."""

    body: Body
    sites: dict[int, str] = field(default_factory=dict)

    def with_sites(self, body: Body, match: Match, kind: Kind) -> tuple[Body, Match]:
        """For the rows that remain of the body."""
        if not self.sites:
            return body, match
        label = Message("ingest.groups.site_column")
        origin = Origin(kind["site"], label, len(body.headers), asked=True)
        sites = Cells.of([self.sites[row] for row in body.rows.tolist()])
        return amended(body, {}, (label, sites)), replace(match, origins=match.origins | {"site": origin})


def ungrouped(
    body: Body, match: Match, found: Grouping, dimensions: list[str], wants_site: bool, problems: Problems
) -> Ungrouped:
    """`dimensions` is what the header nests the rows by: site, item, account, or "" for another thing."""
    labels = _labels(body, match)
    if not found.is_sure:
        _report_doubt(body, match, found.heads, problems)
        return Ungrouped(body)
    parents = found.parents
    if "account" in dimensions:
        parents = np.where(labels.holds(_ACCOUNT.fullmatch)[parents] | (parents < 0), -1, parents)
    chain = outline.ancestors(parents)
    depths = (chain >= 0).sum(axis=0) - 1
    nesting = [noun for noun in dict.fromkeys(dimensions) if noun != "account"]
    nesting = nesting or _nesting(labels, depths, found.heads, match)
    level = nesting.index("item")
    records, item_rows = ~found.heads, chain[0]
    site_rows = (
        _at_depth(chain, depths, np.array(nesting.index("site"))) if "site" in nesting[:level] else None
    )
    if nesting[level + 1 :] and match.lists_each_once:
        is_detail = _details(labels, parents, depths, level, len(nesting))
        is_item = ~is_detail & (outline.members(np.where(is_detail, -1, found.parents)) == 0)
        records = is_item
        if nesting[level + 1] == "site" and wants_site:
            under_item = (parents >= 0) & is_item[parents]
            records = under_item | (is_item & ~found.heads)
            item_rows, site_rows = np.where(under_item, parents, chain[0]), np.where(under_item, chain[0], -1)
        problems.warn(
            Message("ingest.groups.items_over_details", n=is_item.sum(), value=labels[int(is_item.argmax())])
        )
    else:
        names = list(dict.fromkeys(labels[row] for row in np.flatnonzero(found.heads).tolist()))
        lines = at_lines(body.lines[found.heads])
        problems.warn(Message("ingest.groups.skipped", n=found.heads.sum(), lines=lines, names=names))
    columns = _inherited(body, match, chain, item_rows, records)
    sites = {}
    if wants_site and site_rows is not None:
        pairs = zip(body.rows.tolist(), site_rows.tolist(), strict=True)
        sites = {row: labels[at] if at >= 0 else "" for row, at in pairs}
        problems.warn(Message("ingest.groups.sites", cures=[Option("map", {"site": ""})]))
    return Ungrouped((amended(body, columns) if columns else body).keep(records), sites)


def _labels(body: Body, match: Match) -> Cells:
    """What each row is called: its item or, with none, its first cell that is no figure of ours."""
    texts = np.full(len(body), "", object)
    columns = [at for at in range(len(body.headers)) if at not in match.amounts]
    for at in [match.positions.get("item", 0), *columns]:
        if (unnamed := texts == "").any():
            texts[unnamed] = body[at].texts[body[at].codes[unnamed]]
    return Cells.of(texts.tolist())


def _nesting(labels: Cells, depths: IntArray, heads: BoolArray, match: Match) -> list[str]:
    """As the names show it, where the header does not."""
    is_store = labels.holds(WAREHOUSE.search)
    nesting = ["site", "item"] if is_store[heads & (depths == 0)].all() else ["item"]
    if labels.holds(DOCUMENT.search)[~heads & (depths > 0)].mean() >= 0.5:
        return [*nesting, ""]
    is_by_store = (
        nesting == ["item"] and is_store[~heads].mean() >= _MOST_ROWS and "site" not in match.origins
    )
    return ["item", "site"] if is_by_store else nesting


def _at_depth(chain: IntArray, depths: IntArray, depth: IntArray) -> IntArray:
    above = depths - depth
    return np.where(above > 0, chain[above.clip(0), chain[0]], -1)


def _details(labels: Cells, parents: IntArray, depths: IntArray, level: int, levels: int) -> BoolArray:
    """The rows under an item: its documents, batches or stores. Folders may put items at several depths."""
    if depths.max() < levels:
        return depths > level
    is_document = labels.holds(DOCUMENT.search)
    if is_document.any() and levels == level + 2:
        return is_document
    is_detail = np.zeros(len(parents), bool)
    for _ in range(level + 1, levels):
        is_detail = (outline.members(np.where(is_detail, -1, parents)) == 0) & (depths > level)
    return is_detail


def _inherited(
    body: Body, match: Match, chain: IntArray, item_rows: IntArray, records: BoolArray
) -> dict[int, Cells]:
    """The names and dates that stand in the groups' rows alone."""
    columns = {}
    for name, at in match.positions.items():
        cells = body[at]
        if at in match.amounts or match.origins[name].column.additive or not records.any():
            continue
        if name != "site" and (item_rows != chain[0]).any():
            columns[at] = cells.take(np.where(cells.blank[item_rows], chain[0], item_rows))
        elif cells.blank[records].mean() >= _MOST_ROWS and match.origins[name].column.type in (
            "identifier",
            "moment",
        ):
            is_filled = (chain >= 0) & ~cells.blank[chain]
            columns[at] = cells.take(chain[is_filled.argmax(axis=0), chain[0]])
    return columns


def _report_doubt(body: Body, match: Match, heads: BoolArray, problems: Problems) -> None:
    cures = []
    if (item := match.positions.get("item")) is not None:
        names = list(body[item].take(heads).texts)
        if len(names) <= _MOST_NAMED and not body[item].holds(names.__contains__)[~heads].any():
            cures = [Option("where", {f"{body.option_name(item)}!": names})]
    code = "ingest.groups.doubtful_named" if cures else "ingest.groups.doubtful"
    problems.warn(Message(code, lines=at_lines(body.lines[heads]), cures=cures))
