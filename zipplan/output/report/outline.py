"""The whole report in order: the first screen, the sections, and what it was made from."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import datetime

import pandas as pd

from zipplan import __version__
from zipplan.core.callers import Option
from zipplan.core.result import Result
from zipplan.output.report import alerts, fleet, stock
from zipplan.output.report.document import Document, Point, Section, Tile, sentences, tables_of
from zipplan.output.report.language import Language

_LEADING_ALERTS = 3
_NO_FIGURE = "—"


def compose(review: Result, say: Language, subtitle: str, draft: bool) -> Document:
    summary = review.summary
    title = say("title_for", **summary) if summary["period"] else say("title")
    under_title = [
        subtitle,
        say("draft") if draft else None,
        say("about.records", **summary) if summary["from"] else None,
        say("items", n=summary["items"]),
        say("about.made", now=datetime.now()),
    ]
    sections = [
        alerts.alert_section(review, say),
        *alerts.watch_sections(review, say),
        fleet.rates_section(review, say),
        fleet.worst_section(review, say),
        fleet.fleet_section(review, say),
        *stock.stock_sections(review, say),
        stock.backtest_section(review, say),
        _warnings(review, say),
        _about(review, say),
    ]
    tiles = [_alert_tile(review, say), *_fleet_tiles(review, say), *_plan_tiles(review, say)]
    changed, to_do = list(_changed(review, say)), list(_to_do(review, say))
    return Document(title, " · ".join(filter(None, under_title)), tiles, changed, to_do, sections)


def _alert_tile(review: Result, say: Language) -> Tile:
    summary, label = review.summary, say("tiles.alerts")
    if not summary["judged"] and not summary["alerts"]:
        return Tile(label, _NO_FIGURE, say.word("no verdict"), "alerts")
    key = "marks" if summary["compared_with"] else "significant" if summary["alerts"] else "judged"
    note = say(f"tiles.{key}", **summary)
    return Tile(label, say.count(summary["alerts"]), note, "alerts", summary["alerts"] > 0)


def _fleet_tiles(review: Result, say: Language) -> Iterator[Tile]:
    now, before = fleet.period_row(review), fleet.period_row(review, 1)
    for name, spell in (("failures", say.count), ("availability", say.fine)):
        if now is None or pd.isna(now[name]):
            continue
        note = ""
        if name == "availability" and now["untimed"]:
            note = say("tiles.untimed", **now)
        elif name == "failures" and now["share"] < 1:
            note = say("tiles.partial", **now)
        elif before and pd.notna(before[name]):
            note = say("tiles.before", period=before["period"], figure=spell(before[name]))
        yield Tile(say(f"tiles.{name}"), spell(now[name]), note, "fleet")


def _plan_tiles(review: Result, say: Language) -> Iterator[Tile]:
    plan = review.summary["order"]
    if plan is None:
        yield Tile(say("tiles.buy"), _NO_FIGURE, say("tiles.no_plan"), "buy")
        return
    words = stock.measure_words(plan, say, before=plan["with_stock"], after=plan["with_plan"])
    label = say.capital(words["measure"])
    if plan["expectation"]:
        code = "tiles.realistic_now" if plan["stock_known"] else "tiles.realistic"
        note = say(code, **words, now=plan["readiness_realistic_now"])
        yield Tile(label, say.percent(plan["readiness_realistic"], 0), note, "buy", True)
    elif plan["stock_known"]:
        yield Tile(label, words["before"], say("tiles.with_plan", **words), "stock")
    else:
        yield Tile(label, words["after"], say("tiles.planned"), "stock")
    if plan["priced"]:
        yield Tile(say("tiles.buy"), say.whole(plan["purchase_cost"]), say("tiles.parts", **plan), "buy")
    else:
        yield Tile(say("tiles.buy"), say.count(plan["buy"]), say("tiles.unpriced", **plan), "buy")


def _leading(review: Result) -> list[alerts.Row]:
    leading: list[alerts.Row] = review.rows[review.rows["alert"]].head(_LEADING_ALERTS).to_dict("records")
    return leading


def _watched(review: Result, sign: str) -> pd.DataFrame:
    watch = review.tables.get("watch", pd.DataFrame(columns=["item", "sign"]))
    return watch[watch["sign"] == sign]


def _changed(review: Result, say: Language) -> Iterator[Point]:
    summary, rows = review.summary, review.rows
    for row in _leading(review):
        mark = say(f"changed.{row['status']}") if summary["compared_with"] else None
        yield Point(row["item"], sentences(mark, alerts.seen(row, summary, say)), "alerts")
    if not summary["alerts"]:
        yield Point(say("sections.alerts"), alerts.standing(summary, say), "alerts")
    yield from _named(say, "others", rows["item"][rows["alert"]][_LEADING_ALERTS:], "alerts")
    if summary["alerts"] > _LEADING_ALERTS and (chance := alerts.by_chance(summary, say)):
        yield Point(say("changed.chance"), chance, "alerts")
    if effect := alerts.together(summary, say):
        yield Point(say("changed.effect"), effect, "alerts")
    yield from _named(say, "cleared", rows["item"][~rows["alert"]], "alerts")
    for sign in ("drift", "lapsed"):
        yield from _named(say, sign, _watched(review, sign)["item"], "watch")
    if now := fleet.period_row(review):
        yield Point(say("changed.fleet"), _fleet_sentence(summary, now, say), "fleet")


def _named(say: Language, key: str, names: pd.Series, section: str) -> list[Point]:
    return [Point(say(f"changed.{key}", n=len(names)), f"{say.names(names)}.", section)] * (len(names) > 0)


def _fleet_sentence(summary: alerts.Row, now: alerts.Row, say: Language) -> str:
    if pd.isna(now["expected"]):
        count = "changed.failures"
    else:
        count = "changed.expected" if now["judged_failures"] == now["failures"] else "changed.partly_expected"
    return sentences(
        say(count, **now),
        say("changed.partial", **now) if now["share"] < 1 else None,
        say("changed.begun", **summary) if summary["period_begun"] else None,
    )


def _to_do(review: Result, say: Language) -> Iterator[Point]:
    items_by_action = defaultdict(list)
    for row in _leading(review):
        items_by_action[alerts.action(row, say)].append(row["item"])
    for action, items in items_by_action.items():
        yield Point(", ".join(items), action, "alerts")
    yield Point(say("to_do.stock"), stock.purchase(review.summary, say), "buy")
    others = {sign: _watched(review, sign) for sign in ("drift", "wear-out")}
    for key, rows in (others | {"repeat": review.tables["repeat_serials"]}).items():
        if len(rows):
            more = say("to_do.more", n=len(rows) - 1) if len(rows) > 1 else None
            yield Point(rows["item"].iloc[0], sentences(say(f"to_do.{key}", **rows.iloc[0]), more), "watch")
    if review.warnings:
        yield Point(say("to_do.data"), say("to_do.warnings", n=len(review.warnings)), "warnings")


def _warnings(review: Result, say: Language) -> Section:
    listed = [say.text(warning) for warning in review.warnings]
    lead = [] if listed else [say("warnings.none")]
    return Section("warnings", say("sections.warnings"), lead, listed=listed)


def _about(review: Result, say: Language) -> Section:
    summary = review.summary
    settings = [say.text(Option(name, value)) for name, value in summary["settings"].items()]
    earlier = summary["compared_with"]
    points = [
        Point(say("about.window"), say("about.span", **summary) if summary["from"] else say("about.undated")),
        Point(say("about.baseline"), summary["settings"].get("baseline") or say("about.rolling")),
        Point(say("about.earlier"), say.period(earlier) if earlier else say("about.no_earlier")),
        Point(say("about.settings"), " ".join(settings)),
        Point(say("about.database"), summary["database"]),
        Point(say("about.program"), f"zipplan {__version__}"),
    ]
    columns = {"load": "count", "kind": "word", "file": "text", "loaded_at": "moment"}
    columns |= dict.fromkeys(("rows", "added", "updated"), "count")
    loads = tables_of(say, "loads", review.tables["loads"], columns)
    return Section("about", say("sections.about"), [], loads, points=points)
