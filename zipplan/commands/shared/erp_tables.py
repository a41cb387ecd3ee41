"""A plan's levels in the fields, and by the trigger rule, of the system that will hold them."""

import numpy as np
import pandas as pd

from zipplan.core.message import Message
from zipplan.core.units import HOURS_PER_DAY
from zipplan.fleet.item_attributes import warnings_about
from zipplan.fleet.stock.present_policy import reorder_points
from zipplan.fleet.stock.solution import Solution


def erp_table(plan: Solution, system: str) -> tuple[pd.DataFrame, list[Message]]:
    """Maximo and ERPNext order at or below the reorder point s. SAP orders only below, so it gets s + 1."""
    network, supply, names = plan.network, plan.network.supply, plan.points
    points, at_top = plan.problem.points, network.parent < 0
    point, most = reorder_points(plan), plan.spares
    lot, stocked = most - point, most > 0
    hours = np.where(at_top, supply.lead_hours, network.transit_hours)
    fields = {
        "sap": {
            "MATNR": names["item"],
            "WERKS": names["site"],
            "DISMM": np.where(stocked, "VB", "PD"),
            "MINBE": point + 1,
            "DISLS": np.where(lot > 1, "FX", np.where(stocked, "HB", "EX")),
            "BSTFE": pd.Series(lot, dtype="Int64").where(lot > 1),
            "MABST": most,
            "PLIFZ": pd.Series(np.ceil(hours / HOURS_PER_DAY - 1e-9)).astype("Int64"),
        },
        "maximo": {
            "ITEMNUM": names["item"],
            "LOCATION": names["site"],
            "MINLEVEL": point,
            "ORDERQTY": lot,
            "MAXLEVEL": most,
        },
        "erpnext": {
            "item_code": names["item"],
            "warehouse": names["site"],
            "warehouse_reorder_level": np.maximum(point, 0),
            "warehouse_reorder_qty": np.where(point >= 0, lot, most),
            "material_request_type": np.where(at_top, "Purchase", "Transfer"),
        },
    }[system]
    listed = ((points["active"] | stocked) & ~points["unknown_rate"]).to_numpy()
    cases = {
        "plan.erp.unknown": points["unknown_rate"].to_numpy(),
        "plan.erp.periodic": listed & at_top & supply.uses("period_hours"),
        "plan.erp.repairable": listed & at_top & supply.repairable,
    }
    return pd.DataFrame(fields)[listed].reset_index(drop=True), warnings_about(names, cases)
