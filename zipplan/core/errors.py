"""The errors a user can cause. Each message says where, what, and how to go on."""

from collections.abc import Collection


class ZipplanError(Exception):
    """Base of every error that zipplan raises on purpose."""


class DataError(ZipplanError):
    """A file, or the stored data, cannot give the answer asked for."""


class DatabaseError(ZipplanError):
    """The database is missing, busy, unreachable, too new or not ours."""


class UnreachableTargetError(ZipplanError):
    """No stock within the limits meets the target or the budget."""


class OptionError(ZipplanError):
    """An argument is impossible. The message spells it as its command-line option.

    >>> str(OptionError("planned_cost", "must be above 0, not -1."))
    '--planned-cost must be above 0, not -1.'
    """

    def __init__(self, option: str, problem: str) -> None:
        super().__init__(option, problem)
        self.option = option
        self.problem = problem

    def __str__(self) -> str:
        return f"--{self.option.replace('_', '-')} {self.problem}"


def require_probability(option: str, value: float) -> None:
    if not 0 < value < 1:
        hint = f" For {value:g}%, pass {value / 100:g}." if 1 < value < 100 else ""
        raise OptionError(option, f"must be above 0 and below 1, not {value:g}.{hint}")


def require_choice(option: str, value: str, choices: Collection[str]) -> None:
    if value not in choices:
        raise OptionError(option, f'must be one of {", ".join(choices)}, not "{value}".')


def some_of(names: Collection[object], most: int = 5) -> str:
    """A list for a message, kept short.

    >>> some_of(["A", "B", "C"], most=2)
    'A, B and 1 more'
    """
    shown = ", ".join(str(name) for name, _ in zip(names, range(most), strict=False))
    return shown if len(names) <= most else f"{shown} and {len(names) - most:,} more"


def counted(number: float, noun: str, plural: str | None = None) -> str:
    """
    >>> counted(1, "item"), counted(1200, "life", "lives")
    ('1 item', '1,200 lives')
    """
    return f"{number:,.0f} {noun if number == 1 else plural or noun + 's'}"
