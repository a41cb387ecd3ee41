"""The section on alerts, and the one on what else to watch."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from zipplan.core.result import Result
from zipplan.output.report.document import Card, Chart, Point, Section, Series, sentences, tables_of
from zipplan.output.report.language import Language
from zipplan.output.report.stock import measure_kind, measure_words

Row = Mapping[str, Any]

_MOST_CARDS = 1000
_PER_HOURS = 1000


def alert_section(review: Result, say: Language) -> Section:
    summary, rows = review.summary, review.rows
    alerts = rows[rows["alert"]].head(_MOST_CARDS).to_dict("records")
    charts = control_charts(review, [row["item"] for row in alerts], say)
    plan = summary["plan"] or {"measure": "readiness", "priced": False}
    effect = f"effect.{plan['measure']}"
    columns = {
        **{"item": "text", "name": "text", "status": "badge", "evidence": "badge", "period": "text"},
        **{"failures": "count", "expected": "number", "limit": "count", "p_value": "chance"},
        **{effect: measure_kind(plan), "extra_cost": "money", "action": "word"},
    }
    listed = rows.assign(
        evidence=[_evidence_code(row) for row in rows.to_dict("records")],
        period=rows["period"] if summary["period_begun"] else None,
        extra_cost=rows["extra_cost"] if plan["priced"] else None,
    ).rename(columns={"with_plan": effect})
    notes = [say("alerts.method", **summary["settings"])] * bool(summary["judged"])
    if summary["alerts"] > _MOST_CARDS:
        notes.append(say("alerts.cards_cut", n=_MOST_CARDS))
    return Section(
        "alerts",
        say("sections.alerts"),
        [sentences(standing(summary, say), by_chance(summary, say), _against_earlier(summary, say))],
        tables_of(say, "alerts", listed, columns, essential=True),
        cards=[_card(row, chart, summary, say) for row, chart in zip(alerts, charts, strict=True)],
        notes=notes,
    )


def standing(summary: Row, say: Language) -> str:
    if summary["alerts"]:
        return say("alerts.some" if summary["significant"] else "alerts.none_significant", **summary)
    if summary["judged"]:
        return say("alerts.none", **summary)
    return say(f"alerts.why.{summary['why_no_verdict']}")


def _against_earlier(summary: Row, say: Language) -> str | None:
    if summary["compared_with"]:
        return say("alerts.against", **summary)
    return say("alerts.first_report") if summary["alerts"] else None


def together(summary: Row, say: Language) -> str | None:
    """What the new rates of the firm alerts would do at once, if anything."""
    plan, then = summary["plan"], summary["at_new_rates"]
    if not then:
        return None
    words = measure_words(plan, say, before=plan["with_plan"], after=then["with_plan"])
    if words["before"] == words["after"]:
        return None
    dearer = "alerts.together_cost" if plan["priced"] else "alerts.together_parts"
    return sentences(
        say("alerts.together", **words), say(dearer, **then) if (then["extra_parts"] or 0) > 0 else None
    )


def by_chance(summary: Row, say: Language) -> str | None:
    expected = summary["judged"] * (1 - summary["settings"]["confidence"])
    doubtful = summary["alerts"] > summary["significant"] and expected >= 1
    return say("alerts.by_chance", n=round(expected)) if doubtful else None


def _evidence_code(row: Row) -> str | None:
    if not row["alert"]:
        return "no verdict" if pd.isna(row["expected"]) else None
    return "significant" if row["significant"] else "drift" if pd.notna(row["drift_start"]) else "unconfirmed"


def _card(row: Row, chart: Chart, summary: Row, say: Language) -> Card:
    points = [
        Point(say("card.seen"), sentences(seen(row, summary, say), _rates(row, say))),
        Point(say("card.effect"), _effect(row, summary["plan"], say)),
        Point(say("card.action"), sentences(action(row, say), _grounds(row, say))),
    ]
    name = row["name"] if pd.notna(row["name"]) else ""
    return Card(row["item"], name, [row["status"], str(_evidence_code(row))], points, chart)


def control_charts(review: Result, items: Iterable[str], say: Language) -> list[Chart]:
    """Of those items whose periods the review holds."""
    periods = dict(list(review.tables["control"].groupby("item"))) if "control" in review.tables else {}
    return [control_chart(item, periods[item], say) for item in items if item in periods]


def control_chart(item: str, periods: pd.DataFrame, say: Language) -> Chart:
    styles = {"failures": "bars", "expected": "dashed", "limit": "step"}
    return Chart(
        say("charts.control", item=item),
        say("columns.period"),
        periods["period"].tolist(),
        [Series(say(f"columns.{name}"), periods[name].to_numpy(float), how) for name, how in styles.items()],
        marked=periods["alert"].to_numpy(),
        mark_label=say("charts.alert"),
    )


def seen(row: Row, summary: Row, say: Language) -> str:
    return sentences(
        say("card.count" if row["period"] == summary["period"] else "card.count_begun", **row),
        say("card.in_a_row", **row) if row["in_a_row"] > 1 else None,
        say("card.drift", **row) if _drifted(row) else None,
    )


def _drifted(row: Row) -> bool:
    return pd.notna(row["drift_start"]) and row["drift_start"] != row["period"]


def _rates(row: Row, say: Language) -> str:
    rates = {"new": _PER_HOURS * row["new_rate"], "standard": _PER_HOURS * row["standard_rate"]}
    weak = row["standard_source"] in ("catalogue", "half a failure")
    return sentences(
        say("card.rate_since" if _drifted(row) else "card.rate", **rates),
        say(f"card.standard.{row['standard_source']}") if weak else None,
    )


def _effect(row: Row, plan: Row | None, say: Language) -> str:
    if plan is None:
        return sentences(say("card.excess", **row) if row["excess_cost"] > 0 else None, say("card.no_plan"))
    if row["rate_factor"] == 1:
        return say("card.allowed_for")
    planned, held = (
        measure_words(plan, say, before=plan[stock], after=row[stock])
        for stock in ("with_plan", "with_stock")
    )
    return sentences(
        say("card.demand", excess=row["rate_factor"] - 1),
        say("card.capped", **row) if row["factor_used"] < row["rate_factor"] else None,
        say("card.with_plan", **planned),
        say("card.with_stock", **held) if plan["stock_known"] and held["before"] != held["after"] else None,
        _purchase(row, plan["priced"], say),
    )


def _purchase(row: Row, priced: bool, say: Language) -> str:
    if np.isnan(row["buy_at_new_rate"]):
        return say("alerts.no_plan_then")
    if row["buy_at_new_rate"] == row["buy"]:
        return say("card.same_purchase")
    return say("card.dearer" if priced and row["extra_cost"] > 0 else "card.purchase", **row)


def action(row: Row, say: Language) -> str:
    return say(f"actions.{row['action']}", **row)


def _grounds(row: Row, say: Language) -> str:
    return sentences(
        say(f"grounds.{row['action']}", **row),
        say("grounds.hidden", **row)
        if pd.notna(row["check_interval"]) and row["action"] != "watch"
        else None,
    )


def watch_sections(review: Result, say: Language) -> list[Section]:
    watched = {"item": "text", "sign": "badge", "failures": "count", "expected": "number"}
    watched |= {"drift_start": "text", "interval": "about", "gain": "rough"}
    repeated = {"item": "text", "serial": "text", "removals": "count", "first": "day", "last": "day"}
    repeated |= {"no_fault_found": "count", "units": "text"}
    watch, repeats = review.tables.get("watch"), review.tables["repeat_serials"]
    repeats = repeats.assign(units=repeats["units"].map(say.text).replace("", None))
    tables = tables_of(say, "watch", watch, watched) + tables_of(say, "repeats", repeats, repeated)
    if not tables:
        return []
    signs = {} if watch is None else watch.drop_duplicates("sign").set_index("sign").to_dict("index")
    notes = [say(f"watch.{sign}", **row) for sign, row in signs.items()]
    notes += [say("watch.repeats")] * (len(repeats) > 0)
    drifting = [] if watch is None else watch["item"][watch["sign"] == "drift"]
    return [
        Section(
            "watch",
            say("sections.watch"),
            [],
            tables,
            control_charts(review, drifting, say),
            notes=notes,
        )
    ]
