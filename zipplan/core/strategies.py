"""The supply strategies, each declared once. It imports nothing heavy, for `--help` lists them."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Strategy:
    """A way to make stock good.

    `solver` is its function in spares/single_site/strategies/, and `store` its class in
    spares/simulation/stores.py. Of an item's supply attributes it must have those that it `needs`, may have
    the `optional` ones, and ignores the rest. `aliases` are its other names in a file, between commas.
    """

    solver: str
    store: str
    needs: tuple[str, ...]
    optional: tuple[str, ...] = ()
    aliases: str = ""

    def uses(self, attribute: str) -> bool:
        return attribute in self.needs or attribute in self.optional


STRATEGIES = {
    "continuous": Strategy(
        "continuous:solve",
        "Continuous",
        needs=("lead_hours",),
        optional=("emergency_hours", "channels"),
        aliases="one for one, base stock, непрерывное, непрерывная, непрерывное пополнение",
    ),
    "min-level": Strategy(
        "min_level:solve",
        "MinLevel",
        needs=("lead_hours",),
        optional=("order_quantity",),
        aliases="reorder point, minimum level, по уровню, пополнение по уровню",
    ),
    # Its sums are means of those of one-for-one stocks.
    "fixed-lot": Strategy(
        "continuous:solve",
        "FixedLot",
        needs=("lead_hours",),
        optional=("order_quantity",),
        aliases="fixed order quantity, economic lot, eoq, фиксированная партия, фиксированный размер заказа",
    ),
    "periodic": Strategy(
        "periodic:solve_restore",
        "Periodic",
        needs=("period_hours",),
        aliases="периодическое, периодическая, периодическое пополнение",
    ),
    "periodic-restore": Strategy(
        "periodic:solve_restore", "PeriodicRestore", ("period_hours", "emergency_hours")
    ),
    "periodic-refill": Strategy(
        "periodic:solve_refill", "PeriodicRefill", ("period_hours", "emergency_hours")
    ),
}


def strategies_using(attribute: str) -> list[str]:
    """
    >>> strategies_using("lead_hours")
    ['continuous', 'min-level', 'fixed-lot']
    """
    return [name for name, strategy in STRATEGIES.items() if strategy.uses(attribute)]
