"""Which table holds each kind of file, and each kind of name."""

from zipplan.core.kinds import KINDS
from zipplan.store import schema

TABLES = {table.info["kind"]: table for table in schema.metadata.tables.values() if table.info.get("kind")}

# Each table has a column of the same name as its noun. A table comes before those it refers to.
NAMED = {"unit": schema.units, "model": schema.models, "site": schema.sites, "item": schema.items}


def references(kind: str) -> dict[str, str]:
    """A kind's columns of names, and what each names, in the order of NAMED.

    >>> references("sites")
    {'site': 'site', 'parent': 'site'}
    """
    identifiers = [column for column in KINDS[kind].columns if column.type == "identifier"]
    return {column.name: noun for noun in NAMED for column in identifiers if column.noun == noun}
