"""Orders: a later export tells more of the same lines, such as the day on which they came."""

from zipplan.loading.batch import Batch
from zipplan.loading.pairing import Pairing
from zipplan.store import stored


def pair_orders(batch: Batch) -> Pairing:
    """An order's number is shared by its lines, so a line is known by its item too."""
    rows, known = batch.rows, stored.all_rows(batch.connection, "orders")
    pairing = Pairing(rows, known)
    if known.empty:
        return pairing
    numbered = rows["reference"].notna() if "reference" in batch.given else rows["line"] < 0
    line = [name for name in ("item_id", "ordered", "site_id", "type", "quantity") if name in batch.given]
    pairing.by(batch.given)
    for columns in (line, ["item_id"]) if numbered.any() else ():
        pairing.by(["reference", *columns], rows=numbered)
    pairing.by(line, rows=~numbered)
    pairing.by(line, stored=known["reference"].isna())
    came = pairing.theirs("received").notna() & ("received" in batch.given)
    pairing.outdated = (came & rows["received"].isna()).to_numpy()
    left_open = (
        pairing.single_stored() & known["received"].isna() & (known["ordered"] <= rows["ordered"].max())
    )
    if left_open.any():
        batch.warn("orders.left_open", n=left_open.sum())
    return pairing
