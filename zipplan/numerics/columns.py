"""A small table held as a dataclass of arrays."""

from typing import Self

from zipplan.core.arrays import BoolArray, IntArray


class Columns:
    """Base of a dataclass whose fields are equally long arrays, or `Columns` themselves."""

    def __len__(self) -> int:
        return len(next(iter(vars(self).values())))

    def take(self, rows: IntArray | BoolArray) -> Self:
        columns = vars(self).values()
        return type(self)(*[each.take(rows) if isinstance(each, Columns) else each[rows] for each in columns])
