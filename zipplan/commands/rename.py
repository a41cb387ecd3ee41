"""Renames or merges an item, site or unit, as a load that can be undone."""

from zipplan.core.errors import DataError, OptionError
from zipplan.core.message import Message
from zipplan.core.options.records import Rename
from zipplan.core.result import Result
from zipplan.core.units import identifier_key
from zipplan.fleet.identity import find_named
from zipplan.loading import repeats
from zipplan.loading.correcting import correcting, done, require_no_loop
from zipplan.loading.naming import DECLARED
from zipplan.store import names, renaming, stored
from zipplan.store.database import Connection
from zipplan.store.undo import RENAME

_KINDS = {noun: kind for kind, noun in DECLARED.items()}


def rename(options: Rename) -> Result:
    noun, new = options.noun, " ".join(str(options.new).split())
    if not identifier_key(new) or not new.isprintable():
        raise OptionError("new", Message("corrections.rename.not_a_name"))
    with correcting(
        options.db, _KINDS[noun], f"{RENAME}{noun} {options.old} to {new}", options.dry_run
    ) as editor:
        known = names.known(editor.connection, noun).reset_index().rename(columns={"name": noun})
        old = known.iloc[find_named(known, noun, options.old)]
        other = known[(known["key"] == identifier_key(new)) & (known["key"] != old["key"])]
        if old[noun] == new:
            raise DataError(Message("corrections.rename.same", name=new))
        rows = renaming.rename(editor, noun, old["key"], new)
        if len(other):
            new = other[noun].iat[0]
            require_no_loop(editor.connection, "corrections.rename.loop")
            _require_counts_apart(editor.connection, new)
    case = "merge" if len(other) else "rename"
    what = Message(f"corrections.{case}.what", old=old[noun], new=new, n=rows["moved"].sum())
    headline, summary = done(case, what, editor, options.dry_run)
    joined = rows[rows["joined"] > 0]
    warnings = [
        Message("corrections.merge.joined", n=row.joined, kind=row.kind) for row in joined.itertuples()
    ]
    summary |= {"old": old[noun], "new": new, "merged": bool(len(other)), "moved": int(rows["moved"].sum())}
    return Result(headline, summary, rows, warnings)


def _require_counts_apart(connection: Connection, name: str) -> None:
    """Counts of the same span were added up. Others that overlap would count their time twice."""
    spans = stored.all_rows(connection, "counts").drop_duplicates(["item_id", "start", "end"])
    if len(spans) and len(repeats.overlapping(spans, ["item_id"])):
        raise DataError(Message("corrections.merge.counts_overlap", name=name))
