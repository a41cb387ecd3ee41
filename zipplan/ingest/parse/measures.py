"""What a number measures, and the units that a header or a cell may give it in."""

import re
from typing import Literal

from zipplan.core.kinds import Column
from zipplan.core.message import Message
from zipplan.core.units import HOURS_PER_DAY, HOURS_PER_MONTH, HOURS_PER_YEAR

Measure = Literal["time", "rate", "money", "share", "count", "other"]

_TIME_WORDS = {
    1 / 3600: "seconds sec secs сек",
    1 / 60: "minutes minute min mins мин минут минуты минутах",
    1.0: "hours hour h hr hrs fh ч час часа часы часов часах моточасы моточасов",
    HOURS_PER_DAY: "days day d д дн день дня дни дней днях сут сутки суток сутках",
    7 * HOURS_PER_DAY: "weeks week w wk wks нед недели недель неделю неделях",
    HOURS_PER_MONTH: "months month mo mos mth mths мес месяц месяца месяцы месяцев месяцах",
    HOURS_PER_YEAR: "years year y yr yrs год года годы лет годах",
}
TIME_UNITS = {word: hours for hours, words in _TIME_WORDS.items() for word in words.split()}
UNIT_NAMES = {hours: words.split()[0] for hours, words in _TIME_WORDS.items()}

PIECES = {"pcs", "pc", "ea", "each", "piece", "pieces", "units", "шт", "штук", "ед"}
# Beside a figure these too mean pieces, though in a header they need not.
COUNTED_IN = PIECES | {"number", "no", "nos", "nr", "unit", "pce", "st", "stk", "stück", "штуки", "штука"}
CURRENCY = re.compile(
    r"(?:us|au|ca|nz|a|c|r)?\$|[€£¥₽₹₴₸₩₺]|р|руб|рублей|грн|zł|kč|kr|rs|rp|rm|тг|тенге"
    r"|usd|eur|euros?|gbp|rub|rur|chf|jpy|cny|cad|aud|nzd|inr|sek|nok|dkk|pln|czk|uah|kzt|byn|brl|zar|aed"
    r"|sar|sgd|hkd|mxn|idr|myr|thb|pkr|ngn|kes|huf|ron|krw"
)

_MULTIPLES = {"": 1, "thousand": 1e3, "k": 1e3, "тыс": 1e3, "million": 1e6, "млн": 1e6, "billion": 1e9}
_NAMED_RATES = {"fit": 1e-9, "fits": 1e-9, "fpmh": 1e-6}
_RATE_UNIT = re.compile(
    r"(?:[x×*·]?(?:10\^?|1?e)-(?P<small>\d\d??),?)?"
    r"(?:(?:failures|fails|f|отказов|отк|1)?(?:per|/|на|в)"
    rf"(?:(?:10\^|1e\+?)(?P<large>\d\d?)|(?P<number>1[0,]*)?(?P<multiple>{'|'.join(_MULTIPLES)}))"
    rf"(?:operating|flight|calendar)?(?P<unit>{'|'.join(TIME_UNITS)}))?"
)


def measure_of(column: Column) -> Measure:
    if column.type not in ("number", "whole"):
        return "other"
    if column.in_hours:
        return "time"
    by_ending: dict[str, Measure] = {
        "hours": "time",
        "rate": "rate",
        "price": "money",
        "cost": "money",
        "share": "share",
    }
    return by_ending.get(column.name.rpartition("_")[2], "count")


def unit_name(hours: float) -> Message:
    return Message(f"ingest.time_unit.{UNIT_NAMES[hours]}")


def rate_scale(unit: str) -> float | None:
    """What to multiply by to have a rate per hour. None if the text is no unit of a rate.

    >>> rate_scale("(per 1,000 h)"), rate_scale("x10^-6, 1/ч"), rate_scale("FIT"), rate_scale("(approx)")
    (0.001, 1e-06, 1e-09, None)
    """
    text = re.sub(r"[\s()\[\]_.]", "", unit.lower()).strip(",").removeprefix("in")
    if text in _NAMED_RATES:
        return _NAMED_RATES[text]
    parts = _RATE_UNIT.fullmatch(text)
    if not parts or not text:
        return None
    span = float((parts["number"] or "1").replace(",", "")) * _MULTIPLES[parts["multiple"] or ""]
    power = int(parts["small"] or 0) + int(parts["large"] or 0)
    return float(f"1e-{power}") / (span * TIME_UNITS[parts["unit"] or "h"])
