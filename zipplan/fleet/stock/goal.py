"""What the options of a plan or a kit ask the stock to achieve."""

from zipplan.core.options.stock import GoalOptions
from zipplan.spares.model.measures import Goal


def goal_of(options: GoalOptions) -> Goal:
    return Goal(options.measure or "readiness", options.target, options.budget)
