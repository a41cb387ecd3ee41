"""Set a warning level for a measured parameter.

For a parameter that drifts towards --limit: the level at which to act, given --interval, or the interval,
given --warning-level. For one that scatters about a steady mean between --lower-limit and --upper-limit: the
chance of being out of tolerance. Give the readings, or the figures that they would yield.
"""

from dataclasses import replace

from zipplan.commands.policy import parameters as p
from zipplan.commands.policy.inputs import Inputs
from zipplan.commands.policy.readings import drift_result, stationary_result
from zipplan.core.errors import OptionError
from zipplan.core.message import Message
from zipplan.core.options.reading import ReadOptions
from zipplan.core.result import Result

PARAMETERS = (
    p.Parameter("readings", p.NUMBER, "The measured values.", many=True),
    p.Parameter("reading_hours", p.HOURS, "Age at each reading; a fall starts another unit.", many=True),
    p.Parameter(
        "readings_file", p.FILE, "Or a CSV or workbook with the columns reading, age_hours and unit."
    ),
    *p.READING,
    p.Parameter("limit", p.NUMBER, "The value at which a drifting unit fails."),
    p.INTERVAL.but(meaning="Time between checks."),
    p.Parameter("warning_level", p.NUMBER, "The reading from which the unit is adjusted or replaced."),
    p.Parameter("risk", p.OPEN_SHARE, "Allowed chance of passing the limit before the next check.", 0.01),
    p.Parameter("drift_per_hour", p.NUMBER, "Mean change per hour; negative if the value falls."),
    p.Parameter("drift_variance_per_hour", p.POSITIVE, "Variance of the change over one hour."),
    p.Parameter("lower_limit", p.NUMBER, "Lower tolerance of a steady parameter."),
    p.Parameter("upper_limit", p.NUMBER, "Upper tolerance of a steady parameter."),
    p.Parameter("mean", p.NUMBER, "Its mean."),
    p.Parameter("deviation", p.POSITIVE, "Its standard deviation."),
    p.Parameter("skewness", p.NUMBER, "Its skewness.", 0),
    p.Parameter("excess_kurtosis", p.NUMBER, "Its kurtosis less 3.", 0),
    p.Parameter("speed_deviation", p.POSITIVE, "Standard deviation of its change per hour."),
    p.Parameter("horizon", p.SPAN, "Count the exits from tolerance over this time.", 1000),
)


def answer(given: Inputs) -> Result:
    if given.has_subject:
        raise OptionError("readings", Message("policy.tolerance.not_stored"))
    given.refuse_both("limit", "lower_limit", "upper_limit")
    warnings = _take_file(given) if given.has("readings_file") else []
    result = stationary_result(given) if given.has("lower_limit", "upper_limit") else drift_result(given)
    return replace(result, warnings=[*warnings, *result.warnings])


def _take_file(given: Inputs) -> list[Message]:
    from zipplan.commands.policy.readings_file import read_readings

    given.refuse_both("readings_file", "readings", "reading_hours")
    reading = {each.name: given[each.name] for each in p.READING if given.has(each.name)}
    table, warnings = read_readings(given["readings_file"], ReadOptions(**reading))
    given.adopt("readings", table["reading"], Message("policy.source.file"))
    if "age_hours" in table:
        given.adopt("reading_hours", table["age_hours"], Message("policy.source.file"))
    return warnings
