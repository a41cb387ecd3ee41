"""A stock ledger -> its issues and returns. Receipts, transfers and the like are listed and left out."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from zipplan.core.arrays import BoolArray, FloatArray, IntArray, TextArray
from zipplan.core.callers import Option, Placeholder
from zipplan.core.errors import DataError
from zipplan.core.message import Message
from zipplan.core.options.reading import MovementOptions, as_texts
from zipplan.ingest.cells import text_array
from zipplan.ingest.headers.requests import map_to
from zipplan.ingest.parse.movement_types import direction_of, meaning_of, reversed_type, type_key, type_name
from zipplan.ingest.problems import at_lines, located
from zipplan.ingest.validate.draft import Draft

# A store's receipts are about as large as its issues, and its returns a small part of them.
_MOST_RETURNED = 1 / 3
_SIGNS = {"negative": -1, "positive": 1}


@dataclass(frozen=True)
class _Flows:
    """What each row takes `out` of the store and brings `back` into it. A figure below zero corrects another.

    `directed` is unset where the file writes every movement with one sign.
    """

    out: FloatArray
    back: FloatArray
    directed: bool = True


def keep_issues_and_returns(draft: Draft, options: MovementOptions) -> None:
    """Leaves `quantity` below zero for an issue and above it for a return, and `type` saying which."""
    if not len(draft.body):
        return
    use, wanted = (_by_type if "type" in draft else _by_sign)(draft, options)
    draft.problems.leave_out(draft.body, ~wanted | ((use == 0) & ~_unread(draft)))
    # Rows that differ in these are not identical, though they come to the same.
    for name in filter(draft.__contains__, ("type", "direction")):
        draft.values[f"written_{name}"] = np.broadcast_to(draft.fields[name].cells.codes, len(use)).astype(
            int
        )
    for name in ("quantity_in", "quantity_out", "direction"):
        draft.values.pop(name, None)
    draft.values["quantity"] = -use
    draft.values["type"] = pd.Categorical.from_codes((use < 0).astype(np.int8), ["issue", "return"])
    use = use[draft.problems.sound(draft.body)]
    if len(use):
        issued, returned = use[use > 0].sum(), abs(use[use < 0].sum())
        draft.problems.warn(Message("movements.net", issued=issued, returned=returned, net=issued - returned))


def _figures(draft: Draft) -> FloatArray:
    return np.nan_to_num(draft["quantity" if "quantity" in draft else "quantity_out"])


def _unread(draft: Draft) -> BoolArray:
    """The rows whose quantity is at fault, so that nothing can be said of them."""
    unread = np.isnan(draft["quantity"]) & ("quantity" in draft)
    for name in ("quantity_in", "quantity_out"):
        unread |= np.isnan(draft[name]) & draft.given(name)
    if "direction" in draft:
        unread |= (_directions(draft) == 0) & (_figures(draft) != 0)
    return unread


def _directions(draft: Draft) -> IntArray:
    cells = draft.fields["direction"].cells
    return np.broadcast_to(np.array(list(map(direction_of, cells.texts)))[cells.codes], len(draft.body))


def _usual_sign(figures: FloatArray, otherwise: int = 1) -> int:
    return int(np.sign(np.sign(figures).sum()) or np.sign(figures.sum()) or otherwise)


def _stated_flows(draft: Draft) -> _Flows | None:
    """From In and Out columns, or from one that gives the direction. Either side may carry a minus."""
    figures = _figures(draft)
    if "quantity_in" in draft:
        out, back = figures, np.nan_to_num(draft["quantity_in"])
    elif "direction" in draft:
        direction = _directions(draft)
        draft.refuse((direction == 0) & (figures != 0), "direction", "movements.no_direction")
        out, back = figures * (direction < 0), figures * (direction > 0)
    else:
        return None
    return _Flows(out * _usual_sign(out), back * _usual_sign(back))


def _signed_flows(figures: FloatArray, sign: int) -> _Flows:
    signed = figures * sign
    return _Flows(signed.clip(min=0), (-signed).clip(min=0), sign < 0 or bool((signed < 0).any()))


def _by_sign(draft: Draft, options: MovementOptions) -> tuple[FloatArray, BoolArray]:
    """With no types, what goes out is use, and what comes in is either all returns or all receipts."""
    figures, flows = _figures(draft), _stated_flows(draft)
    issues, returns = (
        {type_key(name) for name in as_texts(given)} for given in (options.issue_types, options.return_types)
    )
    if issues - {*_SIGNS, "out"} or returns - {*_SIGNS, "in", "none"}:
        cures = [map_to("type", Placeholder("HEADER"))]
        raise DataError(located(draft.problems.place, Message("movements.no_type_column", cures=cures)))
    are_returns, side = False, "in"
    if flows is None:
        sign = next((_SIGNS[name] for name in _SIGNS if name in issues), 0) or _sign_of_issues(draft, figures)
        flows, side = _signed_flows(figures, sign), "positive" if sign < 0 else "negative"
        are_returns = "quantity" not in draft or _like_returns(draft, flows)
    are_returns = "none" not in returns if returns else are_returns
    moved = _transfers(draft, flows, np.ones(len(figures), bool))
    back = flows.back * ~moved
    if back.any():
        code = "movements.taken_as_returns" if are_returns else "movements.taken_as_receipts"
        cures = [Option("return_types", "none" if are_returns else side)]
        rows = Message(f"movements.side.{side}", n=np.count_nonzero(back), total=back.sum())
        draft.problems.warn(Message(code, rows=rows, cures=cures))
    return (flows.out - back * are_returns) * ~moved, np.ones(len(figures), bool)


def _sign_of_issues(draft: Draft, figures: FloatArray) -> int:
    """Below zero, as in a ledger, unless the file reads as a list of use with a few returns."""
    below, above = np.count_nonzero(figures < 0), np.count_nonzero(figures > 0)
    if "quantity" not in draft or not below or not above:
        return _usual_sign(figures)
    if above <= below:
        return -1
    is_list = _like_returns(draft, _signed_flows(figures, 1))
    if not is_list and above > 2 * below:
        cures = [Option("issue_types", name) for name in _SIGNS]
        raise DataError(located(draft.problems.place, Message("movements.which_sign", cures=cures)))
    issues, other = ("positive", "negative") if is_list else ("negative", "positive")
    side, cures = Message(f"movements.sign.{issues}"), [Option("issue_types", other)]
    draft.problems.warn(Message("movements.sign_taken", sign=side, cures=cures))
    return _SIGNS[issues]


def _like_returns(draft: Draft, flows: _Flows) -> bool:
    """Returns are few, and seldom more than the largest issue of their item."""
    if not flows.back.any() or flows.back.sum() > _MOST_RETURNED * flows.out.sum():
        return False
    largest = pd.Series(flows.out).groupby(draft["item"].codes).transform("max").to_numpy()
    return bool(flows.back[flows.back > largest].sum() <= _MOST_RETURNED * flows.back.sum())


def _transfers(draft: Draft, flows: _Flows, among: BoolArray) -> BoolArray:
    """Pairs of rows that take an amount out of one site and bring it into another on the same day.

    Within one site such a pair is as often a part that was bought for a job and issued at once.
    """
    moved = np.zeros(len(among), bool)
    if "site" not in draft or not flows.back[among].any():
        return moved
    rows = pd.DataFrame(
        {"item": draft["item"].codes, "day": draft["date"].astype("M8[D]"), "site": draft["site"].codes}
    ).reset_index()
    key = ["item", "day", "amount"]
    sides = [rows.assign(amount=flow)[among & (flow > 0)] for flow in (flows.out, flows.back)]
    left, right = (side.assign(nth=side.groupby([*key, "site"]).cumcount()) for side in sides)
    pairs = left.merge(right, on=[*key, "nth"]).query("site_x != site_y")
    # Of several issues alike, the other half of a transfer is the one that stands nearest.
    pairs = pairs.iloc[np.argsort((pairs["index_x"] - pairs["index_y"]).abs().to_numpy(), kind="stable")]
    pairs = pairs.drop_duplicates("index_y").drop_duplicates("index_x")
    moved[pairs[["index_x", "index_y"]].to_numpy().ravel()] = True
    if len(pairs):
        lines = at_lines(draft.body.lines[moved])
        draft.problems.warn(Message("movements.transfers", n=len(pairs), lines=lines))
    return moved


def _by_type(draft: Draft, options: MovementOptions) -> tuple[FloatArray, BoolArray]:
    names, row_type = _types(draft)
    meanings = np.array([meaning_of(name) for name in names])
    figures, flows = _figures(draft), _stated_flows(draft)
    issue = (
        _named(names, options.issue_types) if options.issue_types else np.isin(meanings, ("issue", "mixed"))
    )
    named_return = _named(names, options.return_types)
    if not options.issue_types:
        issue &= ~named_return | (meanings == "mixed")
    sign = _usual_sign(figures[issue[row_type]], -1 if (figures < 0).any() else 1)
    is_listed = flows is None and sign > 0
    flows = flows or _signed_flows(figures, sign)
    out, back = (np.bincount(row_type, flow, len(names)) for flow in (flows.out, flows.back))

    originals = [reversed_type(name) for name in names]
    # A reversal goes with its issue, if that is counted: by the options, or by default.
    counted = {type_name(name) for name in _listed(options.issue_types)} or {"201", "261"}
    reversal = np.array([original in counted for original in originals])
    worded = (meanings == "return") & np.array([original is None for original in originals])
    returned = (named_return if options.return_types else reversal | worded) & ~issue
    # A "return" that leaves the store goes to a supplier, unless the file gives it no sign of its own.
    unsigned = returned & (out > back) & (is_listed | ~worded | named_return)
    # Where about as much comes in as goes out, the type also stands for receipts.
    mixed = (meanings == "mixed") | ((meanings != "issue") & (back > 2 * _MOST_RETURNED * out))
    mixed &= issue
    moved = _transfers(draft, flows, mixed[row_type])
    of_out = issue * 1.0 - unsigned + (returned & ~unsigned & ~worded)
    of_back = unsigned * 1.0 - (issue & (~mixed | named_return)) - (returned & ~unsigned)
    use = (flows.out * of_out[row_type] + flows.back * of_back[row_type]) * ~moved

    rest = _Flows(flows.out * (of_out == 0)[row_type], flows.back * (of_back == 0)[row_type] * ~moved)
    left = _totals(names, row_type, rest, flows.directed and not unsigned.any())
    doubtful = np.flatnonzero((meanings != "other") & ~issue & ~returned & (out > back) & (names != ""))
    example = [*names[issue], *names[doubtful[np.argsort(-out[doubtful], kind="stable")][:1]]]
    if not use.any() and (len(doubtful) or options.issue_types) and not issue.any():
        cures = [Option("issue_types", Placeholder("TYPE")), map_to("type")]
        raise DataError(
            located(draft.problems.place, Message("movements.no_issues", types=left, cures=cures))
        )
    if (issue | returned).any():
        draft.problems.warn(Message("movements.counted", types=sorted(names[issue | returned])))
    if left:
        draft.problems.warn(Message("movements.left_out", types=left))
    if len(doubtful):
        cures = [Option("issue_types", ",".join(example))]
        draft.problems.warn(Message("movements.may_be_use", types=list(names[doubtful]), cures=cures))
    for name in names[mixed & (of_back == 0) & (np.bincount(row_type, rest.back, len(names)) > 0)]:
        draft.problems.warn(Message("movements.mixed", type=name, cures=[Option("return_types", name)]))
    return use, (issue | returned)[row_type]


def _types(draft: Draft) -> tuple[TextArray, IntArray]:
    """The distinct types, each as it is first spelled, and the type of each row."""
    cells = draft.fields["type"].cells
    codes, spellings = pd.factorize(text_array([type_name(text) for text in cells.texts]))
    _, first, merged = np.unique(list(map(type_key, spellings)), return_index=True, return_inverse=True)
    return spellings[first], np.broadcast_to(merged[codes][cells.codes], len(draft.body))


def _listed(given: object) -> list[str]:
    """A type may itself hold a comma."""
    texts = as_texts(given)
    return [*texts, *(part.strip() for text in texts for part in text.split(","))]


def _named(names: TextArray, given: object) -> BoolArray:
    keys = set(map(type_key, _listed(given)))
    return np.array([type_key(name) in keys for name in names], bool)


def _totals(names: TextArray, row_type: IntArray, flows: _Flows, directed: bool) -> list[Message]:
    some = (flows.out != 0) | (flows.back != 0)
    rows, out, back = (np.bincount(row_type, each, len(names)) for each in (some, flows.out, flows.back))
    totals = []
    for at in np.flatnonzero(rows):
        form = "both" if out[at] and back[at] else "in" if back[at] else "out" if directed else "plain"
        name = names[at] or Message("movements.blank_type")
        totals.append(Message(f"movements.total.{form}", type=name, n=rows[at], out=out[at], back=back[at]))
    return totals
