"""A database of the first release, on either engine, keeps its rows and its journal through an upgrade."""

from pathlib import Path

import zipplan
from tests.store.snapshots import records
from tests.store.trials import query, stored_rows

DUMPS = Path(__file__).with_name("releases") / "updated"


def test_it_upgrades_whole_takes_further_loads_and_undoes_its_old_ones(user, any_database):
    engine = "postgresql" if any_database.startswith("postgresql") else "sqlite"
    lines = (DUMPS / f"0.1.0-{engine}.sql").read_text(encoding="utf-8").splitlines()[1:]
    query(*(line for line in lines if line not in ("BEGIN TRANSACTION;", "COMMIT;")))
    before = stored_rows()
    zipplan.upgrade()
    assert stored_rows(like=before) == before
    assert len(before["changes"][1]) == 4 and before["reports"][1] and before["report_alerts"][1]

    user.load("bom", "model,parent,item,quantity\nRIG,PUMP,Блок-1,2")
    user.load("stock", "item,site,on_hand,in_repair\nPUMP,North,1,3")
    for load in range(12, 6, -1):
        zipplan.undo(load)
    assert records("items", "item", "price") == [("PUMP", 1200), ("Блок-1", 70)]
    assert records("bom", "item", "quantity", "parent") == [("PUMP", 2, None), ("Блок-1", 4, None)]
    assert records("stock", "on_hand", "on_order", "in_repair") == [(4, 1, None)]
    assert ("WO-2", 1) in records("failures", "id", "quantity")

    for load in range(6, 0, -1):
        zipplan.undo(load)
    left = {table for table, (_, rows) in stored_rows().items() if rows}
    assert left == {"reports", "report_alerts", "undone"}
