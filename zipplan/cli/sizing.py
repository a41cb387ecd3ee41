"""The options of every command that sizes stock."""

import click

from zipplan.cli.options import plot_option, stacked

goal_options = stacked(
    click.option(
        "--target",
        type=float,
        help="Find the cheapest stock that reaches this value of the measure.  [default: 0.95]",
    ),
    click.option("--budget", type=float, help="Instead, find the best stock that this much money buys."),
    click.option(
        "--measure",
        type=click.Choice(["readiness", "availability", "fill-rate", "backorders"]),
        default="readiness",
        help="Share of time with no unit waiting for a part, share of units not waiting, share of demands "
        "met from the shelf, or mean number of units waiting (the target is then a maximum).",
    ),
)

supply_options = stacked(
    click.option(
        "--strategy",
        type=click.Choice(["continuous", "min-level", "periodic", "periodic-restore", "periodic-refill"]),
        help="How stock is made good, for items that do not say.  [default: continuous]",
    ),
    click.option("--lead", metavar="DURATION", help="Lead time, such as 30d, for items that have none."),
    click.option(
        "--refill-period", metavar="DURATION", help="Time between refills, for periodic items that have none."
    ),
    click.option(
        "--emergency", metavar="DURATION", help="Time of an emergency delivery, for items that have none."
    ),
)

curve_options = stacked(
    click.option("--curve", is_flag=True, help="Also list what other levels of the measure would cost."),
    plot_option,
)
