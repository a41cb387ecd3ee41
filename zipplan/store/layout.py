"""Which table holds each kind of file, and each kind of name."""

from zipplan.store import schema

TABLES = {
    "items": schema.items,
    "sites": schema.sites,
    "bom": schema.bom,
    "fleet": schema.units,
    "usage": schema.usage,
    "failures": schema.failures,
    "lives": schema.lives,
    "counts": schema.counts,
    "stock": schema.stock,
}

# Each table has a column of the same name as its noun. A table comes before those it refers to.
NAMED = {"unit": schema.units, "model": schema.models, "site": schema.sites, "item": schema.items}

# A file's column of names -> what they name. It is stored as the column `<name>_id`.
NOUNS = {**{noun: noun for noun in NAMED}, "parent": "site"}
