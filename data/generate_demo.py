"""Writes the synthetic demo fleet: `python data/generate_demo.py [FOLDER]`.

A made-up regional airline. Nothing here describes a real operator, aircraft or part.
"""

import csv
import math
import random
import sys
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import date, timedelta
from itertools import count, pairwise
from pathlib import Path
from typing import Any

SEED = 11
MONTHS = [date(2022 + (11 + n) // 12, (11 + n) % 12 + 1, 1) for n in range(49)]
DAY = timedelta(days=1)
DEPOT = "CENTRAL"
TRANSIT_HOURS = {"NORTH": 48, "EAST": 24, "SOUTH": 36}
HOURS_PER_DAY = {"TP-70": 6.5, "RJ-100": 8.0}

DRIFTS, WEARS_OUT, NEVER_FAILS, HAS_ROGUE = "ADC-310", "FAN-120", "CVR-810", "WXR-420"
OVERHAULED, OVERHAUL_HOURS = "BAT-240", 3000
LUMPY = ("LMP-905", "SEL-930")
AGE_RECORDED = (WEARS_OUT, OVERHAULED, "GEN-200", "PMP-500", "VHF-100")
MOSTLY_HIDDEN = ("ELT-830", "FDU-700", "SBY-340", "SMK-710", "OXY-720")
MENDED_ON_SITE = ("HDS-150", "BAT-240", "OVN-880", "WHL-600")

# item, name, price, MTBF in hours, lead time in days, quantity on the TP-70 and on the RJ-100
CATALOGUE = """
VHF-100, VHF transceiver, 9400, 11000, 30, 2, 3
HFR-110, HF transceiver, 14800, 9000, 40, 0, 1
FAN-120, Avionics cooling fan, 1150, 4000, 35, 2, 3
ACP-130, Audio control panel, 3900, 16000, 25, 2, 3
PAA-140, Cabin address amplifier, 2700, 24000, 25, 1, 1
HDS-150, Crew headset, 620, 5000, 14, 3, 3
DLU-160, Datalink unit, 18200, 15000, 40, 0, 1
GEN-200, Starter generator, 12600, 5500, 35, 2, 0
IDG-205, Drive generator, 41000, 12000, 50, 0, 2
GCU-210, Generator control unit, 6800, 19000, 30, 2, 2
TRU-220, Transformer rectifier, 4300, 38000, 30, 2, 3
INV-230, Static inverter, 3100, 30000, 25, 1, 1
BAT-240, Main battery, 3600, 9000, 20, 1, 2
CTR-250, Power contactor, 890, 70000, 45, 6, 8
AHR-300, Attitude reference unit, 22500, 13000, 40, 2, 0
IRU-305, Inertial reference unit, 48000, 18000, 45, 0, 2
ADC-310, Air data computer, 11900, 4200, 30, 2, 2
PIT-320, Pitot probe, 1750, 21000, 30, 3, 3
AOA-330, Angle of attack vane, 4200, 26000, 35, 2, 2
SBY-340, Standby instrument, 13400, 17000, 35, 1, 1
DSP-350, Display unit, 19800, 14000, 35, 4, 5
CDU-360, Control display unit, 10300, 12000, 30, 2, 2
FMC-370, Flight management computer, 36500, 16000, 45, 1, 2
APC-380, Autopilot computer, 28700, 11000, 40, 1, 2
SRV-390, Autopilot servo, 7400, 32000, 35, 3, 3
GPS-400, Satellite navigation receiver, 8600, 28000, 30, 2, 2
NAV-405, Navigation receiver, 7900, 22000, 30, 2, 2
DME-410, Distance measuring unit, 6700, 18000, 30, 2, 2
RAD-415, Radio altimeter, 8100, 15000, 30, 1, 2
WXR-420, Weather radar transceiver, 26400, 6500, 40, 1, 1
ANT-425, Radar antenna drive, 9700, 20000, 40, 1, 1
XPD-430, Transponder, 10900, 21000, 30, 2, 2
TCA-440, Traffic alert computer, 31200, 19000, 45, 1, 1
TAW-450, Terrain warning computer, 24100, 27000, 45, 1, 1
PMP-500, Hydraulic pump, 8800, 10000, 40, 2, 3
FBP-510, Fuel boost pump, 5200, 23000, 35, 2, 4
FQI-520, Fuel quantity processor, 9100, 25000, 35, 1, 1
FLA-530, Flap actuator, 7700, 45000, 50, 4, 4
TRM-540, Trim actuator, 4600, 29000, 35, 3, 2
PEC-550, Propeller control unit, 21600, 12000, 45, 2, 0
IGN-560, Ignition exciter, 2900, 24000, 25, 2, 4
WHL-600, Nose wheel, 2400, 3500, 15, 2, 2
BCU-610, Brake control unit, 12800, 20000, 35, 1, 1
WSS-620, Wheel speed sensor, 980, 34000, 30, 4, 4
PRX-630, Proximity switch, 340, 60000, 45, 10, 14
FDU-700, Fire detection unit, 3800, 40000, 30, 2, 3
SMK-710, Smoke detector, 1250, 42000, 30, 3, 5
OXY-720, Crew oxygen mask, 2100, 30000, 25, 3, 3
CPC-730, Cabin pressure controller, 9900, 21000, 35, 1, 2
OFV-740, Outflow valve, 6300, 24000, 35, 2, 1
BLV-750, Bleed air valve, 5600, 8500, 35, 2, 2
ICE-760, Ice detector, 4900, 33000, 35, 1, 2
FDR-800, Flight data recorder, 15700, 35000, 40, 1, 1
CVR-810, Cockpit voice recorder, 13200, 250000, 40, 1, 1
ELT-830, Emergency locator, 3300, 36000, 30, 1, 1
OVN-880, Galley oven, 4100, 7000, 25, 1, 2
LMP-905, Landing lamp, 145, 2600, 45, 2, 2
STB-910, Strobe lamp, 260, 9000, 45, 3, 3
WPR-920, Wiper blade, 85, 4500, 60, 2, 2
SEL-930, Door seal, 310, 12000, 60, 3, 4
"""
CONSUMABLE_PRICE, REPAIRABLE_PRICE = 400, 6000
# For a repairable item, the catalogue's time is the turnaround.
PURCHASE_DAYS, SCRAP_SHARE, REPAIR_SHARE_OF_PRICE = 120, 0.05, 0.15
REDUNDANT, DEFERRABLE, NON_CRITICAL = "GPS-400", "DLU-160", "OVN-880"
OLD_NUMBER, NEW_NUMBER = "DME-409", "DME-410"
ASSEMBLY = "IDG-205"
# item, name, price, and the share of the assembly's repairs that need it
ITS_PARTS = [("IDG-206", "Generator regulator", 3200, 0.5), ("IDG-207", "Generator oil pump", 1900, 0.3)]


@dataclass(frozen=True)
class Item:
    item: str
    name: str
    price: int
    mtbf_hours: int
    lead_days: int
    quantity: dict[str, int]
    true_mtbf_hours: float


@dataclass(frozen=True)
class Aircraft:
    unit: str
    model: str
    site: str
    in_service: date
    out_of_service: date | None
    monthly_hours: list[int]


def make_items(rng: random.Random) -> list[Item]:
    items = []
    for line in CATALOGUE.strip().splitlines():
        item, name, *figures = line.split(", ")
        price, mtbf, lead, *quantities = map(int, figures)
        quantity = dict(zip(HOURS_PER_DAY, quantities, strict=True))
        true_mtbf = mtbf * (1 if item == DRIFTS else rng.lognormvariate(0, 0.25))
        items.append(Item(item, name, price, mtbf, lead, quantity, true_mtbf))
    return items


def make_fleet(rng: random.Random) -> list[Aircraft]:
    """26 aircraft from the first month and 16 more over two years. Six are on order, and four will retire."""
    entries = [MONTHS[0]] * 26 + MONTHS[2:26:3] * 2 + [date(2027, month, 1) for month in range(3, 9)]
    fleet = []
    for number, entry in enumerate(entries):
        model = "TP-70" if number < 20 or 26 <= number < 31 else "RJ-100"
        site = ("NORTH", "EAST", "SOUTH", "EAST", "NORTH")[number % 5]
        hours = [
            round(HOURS_PER_DAY[model] * (end - month).days * season(month) * rng.uniform(0.85, 1.15))
            * (month >= entry)
            for month, end in pairwise(MONTHS)
        ]
        retires = date(2027, 9, 30) if number < 4 else None
        fleet.append(Aircraft(f"AC-{101 + number}", model, site, entry, retires, hours))
    return fleet


def season(month: date) -> float:
    return 1 + 0.12 * math.cos((month.month - 7) * math.pi / 6)


def strain(item: Item, month: int) -> float:
    """How much faster than usual the item fails in that month."""
    if item.item == DRIFTS:
        return 1 + 0.45 * max(month - 41, 0)
    if item.item in LUMPY:
        return random.Random(f"{SEED} {item.item} {month}").gammavariate(3, 1 / 3)
    return 0.0 if item.item == NEVER_FAILS else 1.0


def removals(rng: random.Random, item: Item, aircraft: Aircraft) -> Iterator[tuple[date, float, str]]:
    """The day, the age and the finding of each removal from one position on one aircraft."""

    def life() -> float:
        shape = 3.2 if item.item == WEARS_OUT else 1.0
        return rng.weibullvariate(item.true_mtbf_hours / math.gamma(1 + 1 / shape), shape)

    limit = OVERHAUL_HOURS if item.item == OVERHAULED else math.inf
    mistakes = 0.2 if item.price > 6000 and item.item not in (DRIFTS, *AGE_RECORDED) else 0.0
    age, left = 0.0, life()
    for month, hours in enumerate(aircraft.monthly_hours):
        pace, flown = strain(item, month), 0.0
        while pace and flown + (step := min(left / pace, limit - age)) < hours:
            flown += step
            day = MONTHS[month] + DAY * int(flown / hours * (MONTHS[month + 1] - MONTHS[month]).days)
            found = "no-fault-found" if rng.random() < mistakes else "confirmed"
            yield day, age + step, "scheduled" if step < left / pace else found
            age, left = 0.0, life()
        age, left = age + hours - flown, left - (hours - flown) * pace


def failure_log(rng: random.Random, items: list[Item], fleet: list[Aircraft]) -> list[dict[str, Any]]:
    serials = count(40_001)

    def entry(day: date, item: str, aircraft: Aircraft, finding: str, **more: Any) -> dict[str, Any]:
        hidden = rng.random() < (0.7 if item in MOSTLY_HIDDEN else 0.05)
        return {
            "date": day,
            "item": item,
            "unit": aircraft.unit,
            "serial": "",
            "age_hours": "",
            "finding": finding,
            "detection": ("hidden" if hidden else "revealed") if finding == "confirmed" else "",
            "downtime_hours": round(rng.lognormvariate(0.1 if finding == "scheduled" else 1.0, 0.7), 1),
        } | more

    log = [
        entry(
            day,
            item.item,
            aircraft,
            finding,
            serial=f"S{next(serials)}" if item.price > CONSUMABLE_PRICE else "",
            age_hours=max(round(age), 1) if item.item in AGE_RECORDED else "",
        )
        for item in items
        for aircraft in fleet
        for _ in range(item.quantity[aircraft.model])
        for day, age, finding in removals(rng, item, aircraft)
    ]
    rogue_days = (date(2026, 6, 9), date(2026, 8, 3), date(2026, 9, 22), date(2026, 11, 30))
    log += [
        entry(day, HAS_ROGUE, rng.choice(fleet[:26]), "no-fault-found", serial="S39017") for day in rogue_days
    ]
    log.sort(key=lambda row: (row["date"], row["unit"], row["item"]))
    return [{"id": f"WO-{10_001 + number}"} | row for number, row in enumerate(log)]


def item_row(item: Item) -> dict[str, Any]:
    consumable, local = item.price < CONSUMABLE_PRICE, item.item in MENDED_ON_SITE
    row: dict[str, Any] = {
        "item": item.item,
        "name": item.name,
        "price": item.price,
        "mtbf_hours": item.mtbf_hours,
        "lead_days": item.lead_days,
        "diagnose_hours": 0.5 if consumable else 1.5,
        "replace_hours": 1 if item.price < 8000 else 2,
    }
    cases = [
        (consumable, {"pack_size": 5, "order_cost": 40}),
        (local, {"local_repair_share": 0.6, "local_repair_hours": 72}),
        (item.item == DEFERRABLE, {"criticality": "deferrable", "defer_days": 10}),
        (item.item == NON_CRITICAL, {"criticality": "non-critical"}),
        (
            item.price > REPAIRABLE_PRICE,
            {
                "lead_days": PURCHASE_DAYS,
                "repair_days": item.lead_days,
                "scrap_share": SCRAP_SHARE,
                "repair_cost": round(REPAIR_SHARE_OF_PRICE * item.price),
            },
        ),
    ]
    return row | {name: value for applies, more in cases if applies for name, value in more.items()}


def item_rows(items: list[Item]) -> Iterator[dict[str, Any]]:
    yield from map(item_row, items)
    for item, name, price, _ in ITS_PARTS:
        yield {"item": item, "name": name, "price": price, "lead_days": 60}
    yield {"item": OLD_NUMBER, "name": "Distance measuring unit, old", "replaced_by": NEW_NUMBER}


def bom_rows(items: list[Item]) -> Iterator[dict[str, Any]]:
    for model in HOURS_PER_DAY:
        for item in (item for item in items if item.quantity[model]):
            pair = {"required": 1, "standby": "hot"} if item.item == REDUNDANT else {}
            yield {"model": model, "item": item.item, "quantity": item.quantity[model], **pair}
            for part, *_, share in ITS_PARTS * (item.item == ASSEMBLY):
                yield {"model": model, "item": part, "quantity": 1, "parent": ASSEMBLY, "cause_share": share}


def stores_tables(items: list[Item], stock: list[dict[str, Any]]) -> dict[str, list[dict[str, Any]]]:
    """The stock with an old number in it, the Min and Max behind it, and the orders that are on their way."""
    rng, today, by_name = random.Random(SEED), MONTHS[-1] - DAY, {item.item: item for item in items}
    policy, orders = [], []
    for row in stock:
        item, most = by_name[row["item"]], row["on_hand"] + row["on_order"]
        lot = 5 if item.price < CONSUMABLE_PRICE and row["site"] == DEPOT else 1
        policy.append(
            {"item": item.item, "site": row["site"], "present_min": most - lot, "present_max": most}
        )
        if row["on_order"]:
            lead = item_row(item)["lead_days"]
            ordered = today - DAY * rng.randrange(1, round(1.15 * lead))
            line = {"item": item.item, "site": DEPOT, "quantity": row["on_order"], "ordered": ordered}
            orders.append({"id": f"PO-{2001 + len(orders)}", **line, "due": ordered + DAY * lead})
    old = [
        row | {"item": OLD_NUMBER} if (row["item"], row["site"]) == (NEW_NUMBER, "SOUTH") else row
        for row in stock
    ]
    parts = [stock[0] | {"item": part, "on_hand": 1, "on_order": 0} for part, *_ in ITS_PARTS]
    return {"stock": old + parts, "item-sites": policy, "orders": orders}


def stock_rows(rng: random.Random, items: list[Item], fleet: list[Aircraft]) -> Iterator[dict[str, Any]]:
    """Stock bought by rule of thumb from the catalogue figures, and since shifted about."""
    for item in items:
        daily = (
            sum(item.quantity[plane.model] * HOURS_PER_DAY[plane.model] for plane in fleet) / item.mtbf_hours
        )
        pipeline = daily * item.lead_days
        depot = round((pipeline + 1.9 * math.sqrt(pipeline)) * rng.uniform(0.85, 1.25))
        depot += 5 * (item.price < CONSUMABLE_PRICE)
        held = {site: rng.choice((1, 1, 1, 2, 2)) + (daily > 0.04) + (daily > 0.1) for site in TRANSIT_HOURS}
        for site, on_hand in ({DEPOT: depot} | held).items():
            on_order = rng.choice((0, 0, 0, 0, 0, 1, 2)) if site == DEPOT else 0
            yield {
                "item": item.item,
                "site": site,
                "on_hand": on_hand,
                "on_order": on_order,
                "date": MONTHS[-1] - DAY,
            }


def side_examples(rng: random.Random, items: list[Item]) -> dict[str, Iterable[dict[str, Any]]]:
    """Examples of the formats that the demo's database does not use."""
    ages = [(rng.weibullvariate(9000, 2.4), rng.uniform(2000, 12_000)) for _ in range(60)]
    lamps = {"RWY-LAMP": 14, "TAXI-LAMP": 6, "SIGN-TUBE": 1.5}
    return {
        "lives": [
            {
                "item": "CART-BATTERY",
                "serial": f"B{501 + n}",
                "age_hours": round(min(age)),
                "failed": "yes" if age[0] < age[1] else "no",
            }
            for n, age in enumerate(ages)
        ],
        "counts": [
            {
                "item": item,
                "start": month,
                "end": end - DAY,
                "failures": sum(rng.random() < mean / 200 for _ in range(200)),
                "installed": 200,
            }
            for item, mean in lamps.items()
            for month, end in pairwise(MONTHS[-25:])
        ],
        "kit": [
            {
                "item": item.item,
                "name": item.name,
                "price": item.price,
                "quantity": 4 * item.quantity["TP-70"],
                "mtbf_hours": item.mtbf_hours,
                "lead_days": item.lead_days,
            }
            for item in items[::6]
            if item.quantity["TP-70"]
        ],
    }


def tables() -> dict[str, Iterable[dict[str, Any]]]:
    rng = random.Random(SEED)
    items, fleet = make_items(rng), make_fleet(rng)
    return {
        "items": item_rows(items),
        "sites": [{"site": DEPOT, "parent": "", "transit_hours": ""}]
        + [{"site": site, "parent": DEPOT, "transit_hours": hours} for site, hours in TRANSIT_HOURS.items()],
        "bom": bom_rows(items),
        "fleet": [
            {name: value for name, value in vars(plane).items() if name != "monthly_hours"}
            | {"hours_per_day": HOURS_PER_DAY[plane.model]}
            for plane in fleet
        ],
        "usage": [
            {"unit": plane.unit, "start": month, "end": end - DAY, "hours": hours}
            for plane in fleet
            for (month, end), hours in zip(pairwise(MONTHS), plane.monthly_hours, strict=True)
            if hours
        ],
        "failures": failure_log(rng, items, fleet),
        **stores_tables(items, list(stock_rows(rng, items, fleet))),
    } | side_examples(rng, items)


def write(folder: Path) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    for name, table in tables().items():
        rows = list(table)
        with (folder / f"{name}.csv").open("w", newline="", encoding="utf-8") as file:
            writer = csv.DictWriter(
                file, list({name: None for row in rows for name in row}), lineterminator="\n"
            )
            writer.writeheader()
            writer.writerows(rows)


if __name__ == "__main__":
    write(Path(sys.argv[1]) if len(sys.argv) > 1 else Path(__file__).with_name("demo"))
