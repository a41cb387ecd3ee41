"""An indented bill of materials: each row's `level` becomes its `parent`."""

import re

import numpy as np
import pandas as pd

from zipplan.core.arrays import BoolArray, FloatArray
from zipplan.core.message import Message
from zipplan.core.units import identifier_key
from zipplan.ingest.headers.requests import map_to
from zipplan.ingest.problems import at_lines
from zipplan.ingest.validate.draft import Draft

_PLAIN = re.compile(r"[.…_*+>\s-]*(?:level|lvl|l|ур\w*\.?)?\s*(\d{1,3})(?:[.,]0+)?[.\s]*", re.IGNORECASE)
_OUTLINE = re.compile(r"\d+(?:\.\d+)*\.?")


def depths(texts: list[str]) -> FloatArray:
    """NaN for a text that gives none.

    >>> depths(["1", "..2", "0.1", "top"]), depths(["1", "1.1", "1.1.1", "2"])
    (array([ 1.,  2.,  1., nan]), array([1., 2., 3., 1.]))
    """
    # SAP's ".1" comes back from a spreadsheet as 0.1.
    texts = ["1" if text in ("0.1", "0,1") else text for text in texts]
    if any(_OUTLINE.fullmatch(text) and not _PLAIN.fullmatch(text) for text in texts):
        parts = [text.rstrip(".").removesuffix(".0") if _OUTLINE.fullmatch(text) else "" for text in texts]
        return np.array(
            [0 if part == "0" else part.count(".") + 1 if part else np.nan for part in parts], float
        )
    return np.array([float(found[1]) if (found := _PLAIN.fullmatch(text)) else np.nan for text in texts])


def nest(draft: Draft, is_selection: bool) -> BoolArray:
    """Marks the rows that stand for the model itself, and so are no lines of its bill."""
    roots = np.zeros(len(draft.body), bool)
    if "level" not in draft:
        return roots
    del draft.values["level"]
    if draft.given("parent").any():
        return roots
    field = draft.fields["level"]
    depth = np.broadcast_to(depths(field.cells.texts.tolist())[field.cells.codes], len(roots))
    items, models = (np.asarray(draft[name], object) for name in ("item", "model"))
    if draft.fields["model"].origin.position == draft.fields["item"].origin.position is not None:
        models = pd.Series(items).where(depth == 0).ffill().to_numpy(object)
        draft.values["model"] = pd.Categorical(models)
    parents, unplaced = np.full(len(roots), None, object), np.isnan(depth)
    above: dict[str, list[int]] = {}
    for row in np.flatnonzero(~unplaced).tolist():
        path = above.setdefault(models[row], [])
        top = depth[path[0]] if path else depth[row]
        del path[max(int(depth[row] - top), 0) :]
        unplaced[row] = depth[row] != top + len(path) and depth[row] != 0
        roots[row] = depth[row] == 0 and identifier_key(str(items[row])) == identifier_key(str(models[row]))
        if path and not roots[path[-1]]:
            parents[row] = items[path[-1]]
        path.append(row)
    found = {"column": field.origin.label, "cures": [map_to("level")]}
    if unplaced.any():
        first = int(unplaced.argmax())
        if field.origin.asked:
            draft.refuse(unplaced, "level", "ingest.level.out_of_step")
        else:
            reason = Message("ingest.level.out_of_step", value=draft.text("level", first))
            lines = at_lines(draft.body.lines[[first]])
            draft.problems.warn(Message("ingest.level.unused", **found, lines=lines, reason=reason))
            return roots
    draft.values["parent"] = pd.Categorical(parents)
    if inside := int(pd.notna(parents).sum()):
        draft.problems.warn(Message("ingest.level.nested", **found, n=inside))
        if is_selection:
            draft.problems.warn(Message("ingest.level.selection"))
    return roots
