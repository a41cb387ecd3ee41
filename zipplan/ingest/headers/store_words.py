"""The headers of stock ledgers and meter logs, as SAP, 1C, Maximo and ERPNext write them.

They are listed as in synonyms.py: each semicolon starts a weaker group.
"""


def _flow(*words: str) -> str:
    """A header of two rows comes joined in either order."""
    amounts = ("qty", "quantity", "menge", "количество", "кол-во")
    joined = (f"{word} {amount}, {amount} {word}" for word in words for amount in amounts)
    return f"{', '.join(joined)}; {', '.join(words)}"


# Strong headers for an item, beside the usual ones.
LEDGER_ITEMS = (
    "matnr, itemnum, artikel, artikelnummer, materialnummer, teilenummer, sachnummer, ersatzteil,"
    "номенклатура артикул"
)
MACHINES = "engine, system, truck, assetnum, maschine, fahrzeug, anlage, двигатель, техника, гос номер"
# These give a type only in the first words of a document's title.
DOCUMENTS = (
    "регистратор, документ, документ движения, документ движения регистратор, document, voucher, beleg"
)

STORE_HEADERS = {
    ("movements", "date"): "posting date, pstng date, budat, actual date, movement date, buchungsdatum,"
    "buch dat, дата проводки, дата движения, дата операции; transaction date, transdate, trans date,"
    "issue date, posting datetime, date time, datum, дата, дата выдачи, дата списания, дата и время, период;"
    "document date, doc date, bldat, belegdatum, timestamp, дата документа",
    ("movements", "quantity"): "qty, menge, qty in base unit, quantity in bun, qty change, actual qty,"
    "количество, кол-во, количество в беи; qty in un of entry, qty in unit of entry, quantity in une,"
    "qty in une, erfmg, menge in erfassme, menge in erfassungsme, menge in eme, количество в еи ввода,"
    "кол-во в еи ввода, количество в еив, transaction qty, transaction quantity, trans qty, movement qty,"
    "qty moved, signed qty, change, anzahl, stückzahl, кол",
    ("movements", "quantity_in"): _flow(
        *("in", "received", "receipt", "receipts", "inward", "zugang", "eingang", "приход", "поступление")
    ),
    ("movements", "quantity_out"): _flow(
        *("out", "issued", "issue", "issues", "outward", "used", "consumed", "consumption", "abgang"),
        *("ausgang", "entnahme", "verbrauch", "расход", "выдано", "списано", "отпущено"),
    ),
    ("movements", "type"): "movement type, mvt, mvt type, mvmt type, move type, bwart, issue type,"
    "transaction type, trans type, stock entry type, bewegungsart, bwa, вид движения, вдв,"
    "хозяйственная операция; вид операции, тип операции, voucher type, entry type, purpose, transaction,"
    "movement, movement type text, operation, buchungsart, vorgang, операция,"
    f"вид документа, тип документа, тип движения; {DOCUMENTS}, document type, action, typ, art, тип",
    ("movements", "direction"): "debit/credit ind, debit/credit indicator, debit/credit, d/c, d/c ind,"
    "d/c indicator, shkzg, s/h, soll/haben, soll/haben kennz, soll/haben kennzeichen, in/out, д/к,"
    "дебет/кредит, индикатор д/к, приход/расход, направление, вид движения; type, movement, тип движения",
    ("movements", "site"): "площадка; plant, plnt, werks, werk, warehouse, store, storeroom, storeloc, lager,"
    "standort, склад, завод, филиал; storage location, sloc, lgort, lagerort, location, base, место хранения",
    ("movements", "id"): "movement id, transaction id, line id, record id, matusetransid, идентификатор",
    ("orders", "quantity"): "open qty, open quantity, outstanding qty, still to be delivered qty; qty,"
    "order qty, order quantity, ordered qty, qty ordered, quantity ordered, po quantity, orderqty, menge,"
    "bestellmenge, количество, кол-во, заказано",
    ("orders", "ordered"): "order date, date ordered, ordered on, po date, orderdate, bedat, bestelldatum,"
    "sent, date sent, дата заказа, дата отправки; document date, doc date, created on, date, дата",
    (
        "orders",
        "due",
    ): "due date, due on, promised, promised date, promise date, expected, expected date, eta,"
    "vendeliverydate, eindt, ожидаемая дата, плановая дата поставки, плановая дата; delivery date,"
    "required by, required date, liefertermin, дата поставки, срок поставки, срок",
    ("orders", "received"): "received date, date received, received on, receipt date, gr date, delivered on,"
    "goods receipt date, date returned, дата получения, дата поступления, дата приемки; delivered, returned",
    ("orders", "id"): "order id, order number, order no, po, po number, po no, ponum, purchase order, ebeln,"
    "purchasing document, номер заказа, # заказа; order, заказ",
    ("orders", "type"): "order type, вид заказа, тип заказа; тип",
    ("meters", "date"): "reading date, date of reading, date read, read on, measurement date, ablesedatum,"
    "дата показания, дата показаний, дата замера; service date, inspection date, date time, timestamp, datum,"
    "дата, дата то, период",
    (
        "meters",
        "reading",
    ): "meter, meter reading, hourmeter, counter reading, total counter reading, smr, smu,"
    "hobbs, zählerstand, betriebsstunden, показание, показания, показание счетчика, показания счетчика,"
    "счетчик; new reading, current reading, counter, engine, total, cumulative, operating, running, run,"
    "моточасы, наработка, наработка с начала эксплуатации",
    ("failures", "restored"): "restored on, restored at, date restored, restoration date, restore date,"
    "back in service, return to service, returned to service, malfunction end, malfunct end, downtime end,"
    "outage end, störungsende, дата восстановления, дата и время восстановления, восстановлено,"
    "окончание простоя, конец простоя; repaired, repaired on, date repaired, fixed on, date fixed,"
    "дата устранения",
    ("lives", "unit"): "unit",
    ("lives", "unit_age_hours"): "machine age, engine age, system age, наработка машины",
}
