"""The usual English and Russian words for columns, sheets and values.

Words are compared without case, spaces and punctuation. A column's own name always counts. Each semicolon
starts a weaker group, which is used only where the file has no stronger header for the column. A header for
a time is listed without its unit, and one for an identifier without "number", "code" or "id".
"""

import re
import unicodedata
from functools import cache, lru_cache

from zipplan.core.strategies import STRATEGIES
from zipplan.ingest.headers.store_words import LEDGER_ITEMS, MACHINES, STORE_HEADERS

STRONG, WEAK, LAST_RESORT = 2, 1, 0

_WORD = re.compile(r"[^\W_]+|[%#№$€£¥₽]")


def words_of(text: str) -> list[str]:
    """
    >>> words_of("Lead_Time (days)"), words_of("Кол-во, шт.")
    (['lead', 'time', 'days'], ['кол', 'во', 'шт'])
    """
    return _WORD.findall(folded(text))


@lru_cache(4096)
def folded(text: str) -> str:
    text = re.sub("(?<=[a-z]{2})(?=[A-Z][a-z])", " ", text)
    text = re.sub("[⁻⁰¹²³⁴-⁹]+", r"^\g<0>", text).replace("№", "#")
    return unicodedata.normalize("NFKC", text).casefold().replace("ё", "е").replace("−", "-")


def squeezed(text: str) -> str:
    return "".join(words_of(text))


def _listed(words: str) -> list[str]:
    return [squeezed(word) for word in words.split(",") if word.strip()]


def _meanings(lists: dict[str, str]) -> dict[str, str]:
    return {word: meaning for meaning, words in lists.items() for word in _listed(f"{meaning},{words}")}


_QUANTITY = "qty, qnty, количество, кол-во, кол, кол-во шт"
_HEADERS = {
    "item": "part, p/n, item type, part type, spare part, material, sku, article, stock code, изделие,"
    "тип изделия, артикул, деталь, запчасть, номер детали, номер изделия, код изделия, номенклатурный номер,"
    "шифр изделия, обозначение изделия; component, lru, nsn, mpn, failed part, failed item, product,"
    "обозначение, номенклатура, материал, элемент, компонент, каталожный номер, децимальный номер,"
    "код материала, номер материала, код детали, код запчасти, код номенклатуры, номер по каталогу;"
    "failed component, part removed, removed part, part replaced, replaced part, p/n off, spare,"
    f"отказавшее изделие, отказавший элемент, {LEDGER_ITEMS}",
    "name": "item name, part name, product name, material name, наименование, наименование изделия, название;"
    "description, desc,"
    "item description, part description, material description, nomenclature, designation, описание",
    "price": "unit price, unit cost, cost price, price each, cost each, price per unit, cost per unit, цена,"
    "цена за единицу, цена за ед, цена за шт; cost, item cost, standard price, purchase price, стоимость;"
    "standard cost, std cost, std price, list price, net price, moving price, moving average price,"
    "average cost, цена без ндс, цена с ндс, стоимость единицы, стоимость за единицу, стоимость за ед",
    "uom": "base unit of measure, base uom, base unit, bun, stock uom, issue unit, basismengeneinheit, bme,"
    "базисная единица измерения, беи, единица хранения; unit of measure, unit of measurement, unit of issue,"
    "u/m, unit of entry, eun, mengeneinheit, erfassungsme, eme, единица измерения, ед изм, ед измерения, еи;"
    "unit, measure, einheit, me, единица, ед",
    "mtbf_hours": "mttf, mean time between failures, наработка на отказ, средняя наработка на отказ,"
    "средняя наработка до отказа",
    "failure_rate": "lambda, λ, интенсивность отказов, лямбда",
    "storage_failure_rate": "storage rate, интенсивность отказов при хранении",
    "standard_rate": "нормативная интенсивность отказов",
    "strategy": "supply strategy, replenishment strategy, стратегия, стратегия пополнения",
    "lead_hours": "срок поставки, время поставки, время пополнения; purchase lead, procurement lead,"
    "purchasing lead, срок закупки, delivery, planned delivery, turnaround,"
    "planned deliv, tat, repair turnaround, время доставки",
    "period_hours": "refill period, replenishment period, review period, период пополнения",
    "emergency_hours": "emergency delivery, emergency lead, время экстренной доставки, экстренная доставка",
    "channels": "repair channels, каналы ремонта, число каналов",
    "order_quantity": "order qty, reorder quantity, reorder qty, lot size, размер партии, размер заказа",
    "min_order": "minimum order, moq, min order qty, min order quantity, minimum order qty, min lot size,"
    "minimum order quantity, minimum lot size, bstmi, минимальный заказ, минимальная партия, мин партия",
    "pack_size": "pack qty, pack quantity, package size, package quantity, order multiple, rounding value,"
    "standard pack, bstrf, кратность, кратность заказа, количество в упаковке, кол-во в упаковке",
    "order_cost": "ordering cost, cost per order, fixed cost per order, fixed order cost, setup cost,"
    "затраты на заказ, стоимость размещения заказа",
    "holding_rate": "carrying rate, holding cost rate, carrying cost rate, ставка хранения",
    "criticality": "essentiality, essentiality code, ved, go/no go, критичность, категория критичности",
    "defer_hours": "deferral, deferral limit, deferrable for, mel interval, rectification interval, grace,"
    "grace period, срок отсрочки, допустимая отсрочка",
    "shortage_cost": "shortage cost per hour, downtime cost per hour, стоимость часа простоя",
    "replaced_by": "superseded by, replacement part, new part number, successor, follow-up material, nfmat,"
    "заменен на, заменяется на, заменяющий номер",
    "mass": "weight, unit weight, unit mass, mass kg, weight kg, mass lb, weight lb, масса, вес, масса кг,"
    "вес кг; gross weight, net weight",
    "volume": "unit volume, volume l, volume m3, объем, объем л, объем м3",
    "required": "min required, number required for dispatch, needed to operate, необходимо для работы",
    "standby": "standby mode, standby type, резерв, вид резерва",
    "min_stock": "minimum stock, минимальный запас, мин запас",
    "max_stock": "maximum stock, максимальный запас, макс запас",
    "present_min": "current min, reorder point, reorder level, rop, точка заказа; min, minimum, мин, минимум",
    "present_max": "current max; max, maximum, макс, максимум",
    "diagnose_hours": "diagnosis, время диагностики, время поиска отказа",
    "replace_hours": "replacement, время замены",
    "local_repair_share": "local repair fraction, site repair share, base repair share,доля ремонта на месте",
    "local_repair_hours": "site repair, base repair, срок ремонта на месте, время ремонта на месте",
    "repair_hours": "repair lead, repair cycle, repair tat, repair turnaround, срок ремонта, время ремонта,"
    "цикл ремонта, длительность ремонта; turnaround, tat, rtat, оборот ремонта",
    "scrap_share": "scrap rate, scrap fraction, condemnation rate, condemnation share, доля списания,"
    "процент списания, доля неремонтопригодных; scrap, condemnation, ber rate, списание",
    "replacement_age_hours": "life limit, tbo, time between overhauls, replacement interval, hard time,"
    "назначенный ресурс, межремонтный ресурс, периодичность замены",
    "repair_cost": "repair price, cost of repair, cost per repair, average repair cost, unit repair cost,"
    "стоимость ремонта, цена ремонта",
    "in_repair": "qty in repair, in repair qty, quantity in repair, under repair, at repair, out for repair,"
    "due in from repair, в ремонте, количество в ремонте",
    # "Backorder" alone is as often what a supplier owes to the store.
    "backordered": "backorders, qty backordered, backordered qty, quantity backordered, due out, dues out,"
    "owed, неудовлетворенные заявки, неудовлетворенный спрос, задолженность по заявкам",
    "site": "площадка; site name, location, base, plant, station, warehouse, store, склад, база, филиал,"
    "место эксплуатации, местоположение; завод",
    "parent": "parent site, supplied by, supplied from, вышестоящий склад; depot, центральный склад",
    "transit_hours": "shipping, transport, время доставки, время в пути, срок доставки",
    "model": "equipment model, equipment type, unit model, unit type, модель, модель оборудования,"
    "тип оборудования, aircraft type, vehicle type, machine type, asset type; type, assembly, тип",
    "quantity": _QUANTITY,
    "level": "bom level, indenture, indenture level, indent, indent level, explosion level, lvl, уровень,"
    "уровень вложенности, уровень входимости, уровень разукрупнения",
    "cause_share": "share of repairs, cause fraction, доля ремонтов, доля причин, доля в ремонтах",
    "unit": "equipment, asset, machine, vehicle, aircraft, tail, оборудование, бортовой номер,"
    "единица оборудования, единица техники, машина; unit name, registration, объект, инвентарный номер, борт;"
    "asset tag, asset name, equipment name, machine name, инв номер, инв #, инвентарный #",
    "count": f"quantity, {_QUANTITY}; number of units, frequency",
    "in_service": "in service date, in service from, entry into service, commissioned, commissioning date,"
    "дата ввода, ввод в эксплуатацию, дата ввода в эксплуатацию; start, start date, install date",
    "out_of_service": "out of service date, retired, retirement date, decommissioned, дата списания,"
    "дата вывода, вывод из эксплуатации, дата вывода из эксплуатации; end, end date, retire date,"
    "disposal date, decommissioning date",
    "hours_per_day": "hrs per day, hours/day, hrs/day, h/day, daily hours, operating hours per day,"
    "operating hours/day, hours per day h, часов в сутки, часов в день, ч/сут, наработка в сутки,"
    "наработка в сутки ч, наработка ч/сут, часы работы в сутки, часов работы в сутки, суточная наработка,"
    "суточная наработка ч",
    "start": "start date, date from, from, from date, period start, begin, начало, дата начала, с, дата с,"
    "начало периода",
    "end": "end date, date to, to, to date, period end, until, конец, окончание, дата окончания, по, дата по,"
    "конец периода",
    "hours": "operating, flight, flying, running, run, usage, metered, наработка, налет, время работы",
    "date": "дата",
    "id": "record id, failure id, event id, record number, record no, идентификатор, номер записи",
    "serial": "s/n, serial nr, серийный номер, заводской номер, зав номер, зав #, серийный #, заводской #;"
    "part serial, part s/n, component serial, s/n off, serial off",
    "age_hours": "age at failure, time to failure, ttf, to failure, наработка, наработка до отказа, возраст;"
    "operating, running, in service, tsi, time since installation",
    "finding": "findings, shop finding, заключение, результат проверки",
    "detection": "detected by, обнаружение, способ обнаружения",
    "downtime_hours": "down, outage, breakdown duration, простой, время простоя",
    "note": "notes, примечание, примечания; comment, comments, remark, remarks, failure description,"
    "description, комментарий, описание, описание отказа",
    "failed_on": "failure date, fail date, date failed, date of failure, failed at, дата отказа",
    "entry_hours": "entry age, age at entry, начальная наработка",
    "last_good_hours": "last good age, age last seen working, наработка при последней проверке",
    "inspection_hours": "inspection interval, check interval, proof test interval, периодичность проверок",
    "failed": "failure, is failed, отказ, отказал; event, status, state, outcome, статус, состояние, событие",
    "failures": "failure count, number of failures, no of failures, отказы, отказов, число отказов,"
    f"количество отказов, кол-во отказов; removals, demand, count, quantity, {_QUANTITY}, расход",
    "exposure_hours": "наработка, суммарная наработка; operating, flight, unit, part, component, device,"
    "drive, machine, fleet",
    "installed": "installed quantity, installed qty, qty installed, installed base, population, установлено",
    "on_hand": "qty on hand, quantity on hand, on hand qty, on hand quantity, stock on hand, soh, qoh,"
    "in stock, остаток, в наличии, наличие, на складе; stock, unrestricted, balance, quantity,"
    f"{_QUANTITY}, запас, stock qty, stock quantity, qty in stock, quantity in stock, current stock,"
    "stock level, current balance, остаток на складе, количество на складе, конечный остаток; available,"
    "available qty, qty available, available stock, total stock, physical stock, physical stock qty,"
    "physical qty, counted qty, actual qty, balance qty, bal qty, closing stock, closing balance,"
    "closing qty, curbal, labst, unrestricted use, unrestricted stock, unrestricted use stock,"
    "frei verwendbar, bestand, свободно используемый, остаток на конец, фактический остаток,"
    "сальдо на конец периода дебет",
    "on_order": "qty on order, quantity on order, on order qty, due in, заказано, в заказе; ordered, в пути",
    "demand_rate": "интенсивность спроса, интенсивность замен; demand",
    "units": "units served, number of units, число объектов",
    "spares": "spares held, запас, количество зип",
}
_FITTED = (
    f"{_QUANTITY}, qty per unit, quantity per unit, qty per, qpa, qty installed, installed, qty/unit,"
    "qty per assembly, quantity per assembly, qty per model, quantity per model, qty fitted, number fitted,"
    "количество на изделие, кол-во на изделие, количество в изделии, кол-во в изделии, количество на единицу,"
    "кол-во на единицу; count, no off, pcs, шт"
)
# A header that fits both columns is the second only beside another header for the first.
SECOND_MEANINGS = {"lead_hours": "repair_hours", "model": "parent"}
_ASSEMBLY = (
    "parent item, parent part, parent material, parent assembly, next higher assembly, nha, higher assembly,"
    "used in, входит в, куда входит, сборочная единица, сборка, родитель"
)
_KIND_HEADERS = {
    **STORE_HEADERS,
    ("movements", "item"): f"{LEDGER_ITEMS}, {_HEADERS['item']}",
    ("orders", "item"): f"{LEDGER_ITEMS}, {_HEADERS['item']}",
    ("meters", "unit"): f"{_HEADERS['unit']}, {MACHINES}",
    # With no model, a file is one of parent and child pairs.
    ("bom", "model"): f"{_HEADERS['model']}; parent, {_ASSEMBLY}",
    ("bom", "parent"): f"{_ASSEMBLY}; assembly, subassembly",
    ("bom", "item"): f"{_HEADERS['item']}, child, child item, child part, component item, комплектующее",
    (
        "item-sites",
        "lead_hours",
    ): f"{_HEADERS['lead_hours']}, transit, shipping, order and ship, время в пути",
    ("bom", "quantity"): _FITTED,
    ("kit", "quantity"): _FITTED,
    # A kit has no present policy, so there the bare words are limits.
    ("kit", "min_stock"): f"{_HEADERS['min_stock']}; min, minimum",
    ("kit", "max_stock"): f"{_HEADERS['max_stock']}; max, maximum",
    ("failures", "quantity"): f"{_QUANTITY}, qty removed, qty failed, qty replaced, quantity removed,"
    "quantity failed, quantity replaced; count, qty used, quantity used, qty issued, quantity issued,"
    "pcs, шт; failures, failure count, number of failures, no of failures, число отказов,"
    "количество отказов, кол-во отказов",
    ("failures", "date"): "failure date, fail date, date failed, date of failure, failed on, failed at,"
    "дата, дата отказа, дата и время отказа; removal date, date removed, replacement date, event date,"
    "date time, timestamp, occurred, failed, дата замены, дата снятия, дата и время, failure date time,"
    "date replaced, removed on, malfunction start, malfunct start, дата выхода из строя, дата неисправности;"
    "reported date, date reported, report date, posting date, pstng date, issue date, created on,"
    "дата обнаружения, дата регистрации",
    # In a failure log, "Location" is as often a place on the machine.
    ("failures", "site"): _HEADERS["site"].replace(" location,", ""),
    ("stock", "date"): "stock date, count date, as of, as of date, дата, дата остатка, дата инвентаризации",
    ("readings", "reading"): "readings, value, measurement, measured value, показание, значение, замер",
    ("readings", "age_hours"): "reading hours, наработка, возраст; operating, running, time, время",
    (
        "readings",
        "unit",
    ): f"{_HEADERS['unit'].partition(';')[0]}; serial, s/n, серийный номер, заводской номер",
    ("lives", "start"): f"{_HEADERS['start']}, install date, installed, installed on, installation date,"
    "date installed, first seen, дата установки",
    ("lives", "end"): f"{_HEADERS['end']}, last seen, removed, removed on, removal date, date removed,"
    "дата снятия",
    ("lives", "age_hours"): f"{_HEADERS['age_hours']}, time, life, lifetime, duration, время",
}


@cache
def header_words(kind: str, column: str) -> dict[str, int]:
    """The headers that name a column, each with its strength."""
    listed = f"{column.removesuffix('_hours')},{_KIND_HEADERS.get((kind, column)) or _HEADERS[column]}"
    groups = zip((STRONG, WEAK, LAST_RESORT), listed.split(";"), strict=False)
    return {word: strength for strength, words in reversed(list(groups)) for word in _listed(words)}


NUMBERING = {"number", "no", "nr", "num", "nbr", "id", "code", "ref", "reference", "#", "номер", "код"}
# These name a time only together with a unit or the word "time".
VAGUE_TIMES = set(
    _listed(
        "delivery, period, emergency, diagnose, diagnosis, replace, replacement, local repair, transit,"
        "shipping, transport, operating, flight, flying, running, run, in service, down, outage, unit, part,"
        "component, device, drive, machine, fleet, engine, total, cumulative"
    )
)
PERIOD_HEADERS = set(_listed("month, period, year month, quarter, year, месяц, период, квартал, год"))
CENSORED_HEADERS = set(_listed("censored, is censored, right censored, suspended, suspension, цензурировано"))
# Headers that may well be the column, but too often are something else to be taken unasked.
DOUBTFUL_HEADERS = {
    "id": _listed("work order, wo, order, notification, ticket, report, наряд, номер заявки, номер акта"),
    "finding": _listed("result, outcome, reason for removal, removal reason, removal type, результат"),
    "site": _listed("location, plnt, werks, werk, sloc, lgort, storeroom, storeloc, lager, место хранения"),
    "lead_hours": _listed(
        "repair time, repair days, время ремонта, del time, deliv time, delivery time, pdt, plifz, lt,"
        "lieferzeit, planlieferzeit"
    ),
    "price": _listed(
        "purchase cost, cost price, buying price, valuation rate, avgcost, avg cost, last cost, lastcost,"
        "stdcost, unitcost, verpr, stprs, preis, себестоимость, учетная цена"
    ),
    "unit": _listed(
        "turbine, truck, engine, locomotive, vessel, bus, assetnum, машины, техники, оборудования, гос номер"
    ),
    "item": _listed("model, name, description, failed, module, device, наименование, модель, узел"),
    "quantity": _listed("amount, units, pieces, used, issued, usage, штук, расход"),
    "hours_per_day": _listed("hours, hrs, utilisation, utilization, usage, наработка, часы, часов"),
    "start": ["date", "дата"],
    "end": ["date", "дата"],
}
# Columns that we do not use, but that change what a price means.
PRICE_LOT_HEADERS = set(_listed("price unit, per, price per, price qty, price quantity, единица цены"))
CURRENCY_HEADERS = set(_listed("currency, currency code, crcy, curr, валюта"))

SHEET_KINDS = _meanings(
    {
        "items": "item, parts, parts list, part list, catalogue, catalog, изделия, номенклатура, запчасти",
        "sites": "site, locations, площадки, склады",
        "item-sites": "item site, item locations, site items, изделия по площадкам, изделия по складам",
        "bom": "boms, bill of materials, bills of materials, состав, спецификация",
        "fleet": "units, equipment, assets, парк, оборудование",
        "usage": "operating hours, наработка",
        "failures": "failure, failure log, removals, отказы, журнал отказов",
        "movements": "stock movements, stock ledger, material documents, mb51, движения, движение товаров",
        "meters": "meter readings, hour meters, показания счетчиков",
        "lives": "life data, lifetimes",
        "orders": "purchase orders, open orders, repair orders, заказы, заказы поставщикам",
        "counts": "failure counts, число отказов",
        "stock": "inventory, stock on hand, остатки, запасы",
    }
)
# These close the record of a machine that may have failed many times.
_ENDS = "end, end of observation, end of history, end of record, end of test, ende, конец, конец наблюдения"
END_OF_RECORD = set(_listed(_ENDS))
FLAGS = _meanings(
    {
        "yes": "1, y, true, t, x, f, fail, failed, failure, fault, faulty, broken, dead, event, да, истина,"
        "отказ, отказал, отказало, отказала, неисправен, replacement, replaced, repair,"
        "ausfall, замена, ремонт",
        "no": f"{_ENDS},"
        "0, n, false, s, c, censored, right censored, cens, suspended, suspension, susp, running, ok,"
        "working, survived, alive, in service, operating, active, not failed, no failure, нет, ложь,"
        "работает, исправен, цензурировано, цензурирован, приостановка, в работе, в эксплуатации",
    }
)
# These answer the header's question, so they turn round under a header such as "Censored".
ANSWERS = set(_listed("1, 0, yes, no, y, n, true, false, t, x, да, нет, истина, ложь"))
CHOICES = {
    "finding": _meanings(
        {
            "confirmed": "confirmed failure, fault confirmed, fault found, failure, failed, fault,"
            "подтвержден, подтверждено, отказ, отказ подтвержден",
            "no-fault-found": "nff, ntf, nfd, cnd, rtok, no fault, no trouble found, no defect found,"
            "not confirmed, unconfirmed, не подтвержден, не подтверждено, отказ не подтвержден, исправен",
            "scheduled": "planned, preventive, preventative, pm, scheduled removal, плановая, плановый,"
            "плановое, плановая замена, по ресурсу",
        }
    ),
    "detection": _meanings(
        {
            "revealed": "evident, obvious, явный, явное",
            "hidden": "latent, dormant, unrevealed, скрытый, скрытое",
        }
    ),
    "type": _meanings(
        {
            "purchase": "buy, new, po, nb, purchase order, standard, закупка, покупка, поставка",
            "repair": "ro, repair order, overhaul, exchange, ремонт",
        }
    ),
    "criticality": _meanings(
        {
            "critical": "no go, vital, критичный, критичная, критичное, критический, критическая",
            "deferrable": "go if, essential, deferred, отложенный, допускает отсрочку, важный, важная",
            "non-critical": "go, desirable, not critical, некритичный, некритичная, некритичное",
        }
    ),
    "strategy": _meanings({name: strategy.aliases for name, strategy in STRATEGIES.items()}),
}
# Words that stand for a figure.
FIGURES = {
    "standby": _meanings(
        {
            "1": "hot, active, горячий, нагруженный, горячее",
            "0": "cold, холодный, ненагруженный, холодное",
        }
    )
}
DASHES = ("-", "–", "—")
DITTOS = {'"', "''", "〃", "-do-", "-Do-", "-DO-", "ditto", "Ditto", "-//-", '-"-', "то же", "То же"}
# These may be names, but more often stand for none.
PLACEHOLDERS = {*DASHES, "?", "NA", "N/A", "n/a", "NULL", "null", "None", "NaN", "nan", r"\N", "(blank)"}
PLACEHOLDERS |= {"н/д", "б/н", "(пусто)"}
TOTAL = re.compile(
    r"\b(?:(?:sub-?)?totals?|sum|average|overall result|gesamt(?:ergebnis|summe)?|(?:zwischen)?summe"
    r"|итого?|всего|сумма|среднее)\b",
    re.IGNORECASE,
)
NO_VALUE = re.compile(r"\W*|#.*|n[./]?a\.?|null|none|nan|nil|tbd|unknown|нет|н/д", re.IGNORECASE)
