"""What one header says: which column it names, and in which unit."""

import re
from dataclasses import dataclass

from zipplan.core.kinds import Column
from zipplan.ingest.headers.synonyms import (
    CENSORED_HEADERS,
    NUMBERING,
    PERIOD_HEADERS,
    STRONG,
    VAGUE_TIMES,
    WEAK,
    folded,
    header_words,
    squeezed,
    words_of,
)
from zipplan.ingest.parse.measures import CURRENCY, PIECES, TIME_UNITS, measure_of, rate_scale

LONGEST_HEADER = 120
# As often kept in days or months as in hours, and never in minutes: "Lead time min" is a minimum.
SUPPLY_TIMES = {
    "lead_hours",
    "period_hours",
    "emergency_hours",
    "transit_hours",
    "local_repair_hours",
    "repair_hours",
}

# In the singular and outside brackets these name a date, as in "Usage this month", and not a unit.
_CALENDAR_WORDS = {"day", "week", "month", "year", "день", "месяц", "год", "года", "месяца", "дня"}
_DATE_PICTURE = re.compile(r"\b(dd?|mm?|yy(?:yy)?|дд|мм|гг(?:гг)?)[-./](dd?|mm?|дд|мм)[-./][dyдг]+\b[ hms:]*")
_ASIDE = re.compile(r"\((?:optional|required|utc|local)\)")
_FILLERS = {"in", "в"}


@dataclass(frozen=True)
class Claim:
    """`scale` takes the header's unit to ours, and is None where the header names no unit."""

    strength: int
    scale: float | None = None


def claim(kind: str, column: Column, header: str) -> Claim | None:
    """Whether the header names the column. A header with words that we do not understand does not.

    >>> from zipplan.core.kinds import KINDS
    >>> lead = KINDS["items"]["lead_hours"]
    >>> claim("items", lead, "Lead Time (days)"), claim("items", lead, "Lead time variance")
    (Claim(strength=2, scale=24.0), None)
    """
    known = header_words(kind, column.name)
    for stem, scale in _stems(column, header):
        if stem in known:
            return Claim(known[stem], scale)
        if not stem and scale and _is_bare_unit(kind, column.name, scale):
            return Claim(STRONG if column.name == "hours" else WEAK, scale)
    if column.type == "flag" and squeezed(header) in CENSORED_HEADERS:
        return Claim(WEAK)
    if column.name in ("start", "end") and kind != "lives" and squeezed(header) in PERIOD_HEADERS:
        return Claim(WEAK)
    return None


def written_scale(column: Column, header: str) -> float | None:
    """The unit that a header gives, whatever else it says."""
    if measure_of(column) == "time":
        return _without_time_unit(header)[1]
    # With a word in front, a header that is nothing but a unit is read like any other.
    return next((scale for _, scale in _stems(column, f"of {header}") if scale), None)


def pictured_order(header: str) -> str | None:
    """
    >>> pictured_order("Failed (MM/DD/YYYY)")
    'mdy'
    """
    picture = _DATE_PICTURE.search(folded(header))
    return {"d": "dmy", "д": "dmy", "m": "mdy", "м": "mdy"}.get(picture[1][0], "ymd") if picture else None


def is_unit(text: str) -> bool:
    """Whether a cell holds a unit and nothing else, as in a row of units under the headers."""
    bare = folded(text).strip("()[] .")
    named = bare in TIME_UNITS or bare in PIECES or bare in ("%", "-") or CURRENCY.fullmatch(bare)
    bracketed = re.fullmatch(r"\(\D*\)|\[\D*\]", text)
    return bool(named or bracketed or rate_scale(bare) or _DATE_PICTURE.fullmatch(bare))


def _is_bare_unit(kind: str, column: str, scale: float) -> bool:
    if column == "age_hours" and kind in ("lives", "readings"):
        return True
    return scale == 1 and column in ("hours", "exposure_hours", "reading")


def _stems(column: Column, header: str) -> list[tuple[str, float | None]]:
    """The ways to take a header as a name and a unit."""
    text = _ASIDE.sub("", _DATE_PICTURE.sub("", folded(header)))
    words = words_of(text)
    stems: list[tuple[str, float | None]] = [("".join(words), None)]
    measure = measure_of(column)
    if measure == "time":
        rest, scale = _without_time_unit(text)
        stem = "".join(rest)
        if (not scale and stem in VAGUE_TIMES) or (scale and scale < 1 and column.name in SUPPLY_TIMES):
            return []
        stems = [(stem, scale), (stem.removesuffix("time") or stem, scale)]
    elif measure == "rate":
        for gap in re.finditer(r"[\s_,(\[/]+", text):
            if scale := rate_scale(text[gap.start() :]):
                stems.append((squeezed(text[: gap.start()]), scale))
    elif measure == "share" and words[-1:] in (["%"], ["percent"], ["pct"]):
        stems.append(("".join(words[:-1]), 0.01))
    elif measure == "money":
        stems.append(("".join(w for w in words if not CURRENCY.fullmatch(w) and w not in _FILLERS), None))
    elif measure == "count" and words and words[-1] in PIECES:
        stems.append(("".join(words[:-1]), None))
    elif column.type == "identifier" or column.name == "serial":
        stems += [(stem, None) for stem in _without_numbering("".join(words))]
    return stems


def _without_time_unit(header: str) -> tuple[list[str], float | None]:
    text = folded(header)
    words = words_of(text)
    set_apart = words_of(" ".join(re.findall(r"[(\[,].*", text)))
    units = [
        at
        for at, word in enumerate(words)
        if word in TIME_UNITS
        and (word not in _CALENDAR_WORDS or word in set_apart)
        and (len(word) > 3 or word in set_apart or at == len(words) - 1 or TIME_UNITS[word] == 1)
        and not (at and (words[at - 1] == "per" or words[at - 1].isdigit()))
    ]
    scales = {TIME_UNITS[words[at]] for at in units}
    if len(scales) != 1:
        return words, None
    dropped = {*units, *(at - 1 for at in units if at and words[at - 1] in _FILLERS)}
    return [word for at, word in enumerate(words) if at not in dropped], scales.pop()


def _without_numbering(stem: str) -> list[str]:
    """
    >>> _without_numbering("itemrefno")
    ['itemref', 'item']
    """
    shorter = [stem.removesuffix(word) for word in sorted(NUMBERING) if stem.endswith(word)]
    return [found for rest in shorter for found in (rest, *_without_numbering(rest))]
