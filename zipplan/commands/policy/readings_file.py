"""A file of readings: the column `reading`, and if need be `age_hours` and `unit`."""

import pandas as pd

from zipplan.core.callers import Option
from zipplan.core.errors import DataError
from zipplan.core.kinds import READINGS
from zipplan.core.message import Message
from zipplan.core.options.reading import ReadOptions
from zipplan.ingest.reader import read


def read_readings(path: str, options: ReadOptions) -> tuple[pd.DataFrame, list[Message]]:
    """Unit after unit, each in order of age, so arranged that the age never rises between two units."""
    table = read(path, READINGS, options)
    rows, warnings = table.rows, list(table.warnings)
    if rows.empty:
        raise DataError(warnings[-1])
    if "age_hours" not in rows:
        # With no ages to tell them apart, equal readings are no sign of a row given twice.
        return rows, [
            each for each in warnings if Option("drop_duplicates", True) not in each.params.get("cures", ())
        ]
    if rows["age_hours"].isna().any():
        line = int(rows["line"][rows["age_hours"].isna()].iloc[0])
        raise DataError(Message("policy.file.no_age", file=table.file, line=line))
    if "unit" not in rows:
        return rows, warnings
    first = rows.groupby("unit", dropna=False)["age_hours"].transform("min")
    return rows.assign(first=first).sort_values(
        ["first", "unit", "age_hours"], ascending=[False, True, True]
    ), warnings
