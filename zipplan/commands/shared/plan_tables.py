"""A solved plan as tables: its rows, the buy list, the transfers and the sites."""

from dataclasses import replace

import numpy as np
import pandas as pd

from zipplan.commands.shared.kit_results import stock_columns
from zipplan.core.units import HOURS_PER_DAY
from zipplan.fleet.item_attributes import figures
from zipplan.fleet.stock.cover import cover_years
from zipplan.fleet.stock.plan_inputs import PlanInputs
from zipplan.fleet.stock.solution import Solution
from zipplan.fleet.stock.totals import amounts
from zipplan.fleet.supersession import covered_numbers
from zipplan.spares.multi_echelon.network import NetworkService, restore_hours


def plan_rows(inputs: PlanInputs, solution: Solution) -> pd.DataFrame:
    problem, outcome, network = solution.problem, solution.outcome, solution.network
    points, item = problem.points, problem.points["item"].to_numpy()
    supply = replace(
        network.supply,
        demand_rate=outcome.demand_rate,
        strategy=np.where(network.parent >= 0, "continuous", network.supply.strategy),
    )
    work = (figures(problem.attributes, name, 0) for name in ("diagnose_hours", "replace_hours"))
    note = pd.Series(None, points.index, "str")
    for_repairs = np.isin(np.arange(len(item)), network.indenture.part)
    note[for_repairs] = "for repairs"
    note[supply.redundant] = "redundant"
    note[supply.deferrable] = "deferrable"
    note[supply.non_critical] = "non-critical"
    note[inputs.wears_out[item]] = "wears out"
    note[~points["active"]] = "not in service here"
    note[points["bypassed"]] = "not changed here"
    note[points["unknown_rate"]] = "no rate is known"
    stock = stock_columns(supply, solution.spares, outcome, problem.prices)
    units = points["units"].to_numpy()
    stops_units = (units > 0) & ~points["bypassed"] & ~(for_repairs & (network.supply.demand_rate == 0))
    return pd.DataFrame(
        {
            "item": problem.attributes["item"],
            "name": problem.attributes["name"],
            "site": problem.attributes["site"],
            "units": pd.arrays.IntegerArray(np.nan_to_num(units, posinf=0).astype(np.int64), np.isinf(units)),
            "demand_rate": outcome.demand_rate,
            "spares": solution.spares,
            "on_hand": points["on_hand"],
            "on_order": points["on_order"],
            "transfer_in": solution.transfers.arriving(len(points)),
            "transfer_out": solution.transfers.leaving(len(points)),
            "buy": solution.buy,
            "surplus": solution.surplus,
            "purchase_cost": amounts(solution.buy * problem.prices.price),
            **stock,
            "role": np.array(["store", "site", "depot", "region"])[
                (network.parent >= 0) + 2 * solution.is_depot
            ],
            "owed": outcome.total_backorders,
            "resupply_hours": np.where(points["active"], outcome.resupply_hours, np.nan),
            "restore_hours": np.where(stops_units, restore_hours(network, outcome, *work), np.nan),
            "basis": inputs.history.basis[item],
            "rate_source": inputs.demand.source[item],
            "note": note,
            "in_repair": points["in_repair"],
            "backordered": points["backordered"],
            "covers": covered_numbers(problem.attributes),
            "cover_years": cover_years(solution.spares, outcome.demand_rate),
        }
    )


def buy_list(solution: Solution) -> pd.DataFrame:
    """A line for each item and delivery address, the largest sums first."""
    problem, network = solution.problem, solution.network
    ordered = solution.top
    lead = network.supply.where_used("lead_hours", np.nan)[ordered]
    stated = figures(problem.attributes, "lead_hours")[ordered]
    lines = pd.DataFrame(
        {
            "item": problem.attributes["item"],
            "name": problem.attributes["name"],
            "deliver_to": problem.attributes["site"],
            "quantity": solution.buy,
            "price": problem.prices.price,
            "amount": amounts(solution.buy * problem.prices.price),
            "lead_days": pd.Series(stated * solution.options.scale_lead).fillna(pd.Series(lead))
            / HOURS_PER_DAY,
            "price_assumed": problem.prices.assumed,
        }
    )[solution.buy > 0]
    return lines.sort_values("amount", ascending=False, kind="stable", ignore_index=True)


def transfer_list(solution: Solution) -> pd.DataFrame:
    moves, names = solution.transfers, solution.points
    source, destination = (names.take(at).reset_index(drop=True) for at in (moves.source, moves.destination))
    return pd.DataFrame(
        {
            "item": source["item"],
            "name": source["name"],
            "from": source["site"],
            "to": destination["site"],
            "quantity": moves.quantity,
            "saving": amounts(moves.quantity * solution.problem.prices.price[moves.source]),
        }
    ).sort_values("saving", ascending=False, kind="stable", ignore_index=True)


def site_table(solution: Solution, now: NetworkService) -> pd.DataFrame:
    """A site with no units of its own has no readiness."""
    problem, price = solution.problem, solution.problem.prices.price
    own_demand, buy, surplus, lines = solution.network.supply.demand_rate, solution.buy, solution.surplus, []
    for site, at in problem.points.groupby("site").indices.items():
        units, serves = problem.site_units[site], own_demand[at].any()
        measures = solution.measures(solution.outcome, at, units) if serves else {}
        lines.append(
            {
                "site": problem.attributes["site"].iat[at[0]],
                "units": round(units),
                "cost": amounts(solution.spares[at] @ price[at]),
                "purchase_cost": amounts(buy[at] @ price[at]),
                "surplus_value": amounts(surplus[at] @ price[at]),
                "readiness_now": solution.measures(now, at, units)["readiness"] if serves else np.nan,
                **{
                    name: measures.get(name, np.nan)
                    for name in ("readiness", "fill_rate", "expected_backorders")
                },
            }
        )
    return pd.DataFrame(lines)
