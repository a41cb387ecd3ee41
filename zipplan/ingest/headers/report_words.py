"""The words that show a report's layout. A pattern is for a whole cell, unless it is searched for."""

import re


def _words(pattern: str) -> re.Pattern[str]:
    return re.compile(pattern, re.IGNORECASE)


# What a grouped report nests its rows by, as its header lists them one under another.
DIMENSION = _words(
    r"(?P<site>склады?|мест[оа] хранения|warehouse|store|storeroom|plant|site|storage location)"
    r"|(?P<item>номенклатура\b.*|артикул|товар|тмц|материалы?|item|material|product)"
    r"|(?P<account>сч[её]т|субсч[её]т|account)"
    r"|организация|подразделение|мол|группа\b.*|вид номенклатуры|характеристика\b.*|сери[яи]\b.*|парти[яи]"
    r"|документ\b.*|регистратор|ячейка|(?:item |material )?group|category|batch|document"
)
# Under a header, these say only how it is measured.
QUANTITY = _words(
    r"(?:qty|quantity|units|pcs|menge|кол|кол-во|количество|шт|дебет|дт|debit)\.?(?: ?[(,].*| в .*ед.*)?"
)
MONEY = _words(
    r"(?:value|amount|sum|cost|wert|сумма|стоимость|себестоимость|бу|ну|пр|вр|вал)\.?(?: ?[(,].*)?"
)
CREDIT = _words(r"кредит|кт|credit")
STATISTIC = _words(r"(?:min|max|avg|мин|макс)\.?|minimum|maximum")
# Searched for. A figure so headed is not the stock that is there to be used.
NOT_ON_HAND = _words(
    r"\b(?:open\w*|begin\w*|initial|previous|in(?! stock| store| hand| base)|out|receipts?|received"
    r"|issue[sd]?|reserved?|blocked|damaged|inspection|transit|order\w*|safety|min\w*|max\w*|diff\w*"
    r"|нач\w*|приход|расход|оборот\w*|поступ\w*|выбы\w*|резерв\w*|брак|заказ\w*|мин|макс|\w+мальный"
    r"|variance|страхов\w*|отклонение|разница)\b"
)
# Searched for.
WAREHOUSE = _words(
    r"\b(?:склад|кладовая|филиал|warehouse|whs?e?|store|storeroom|depot|plant|site|lager)(?![^\W\d_])"
)
# Searched for in a row that sums up others.
AVERAGE = _words(r"\b(?:average|среднее)\b")
# Searched for: how 1C names a document.
DOCUMENT = _words(r"\bот \d\d\.\d\d\.\d\d")
# How a template describes its columns, under their headers.
COLUMN_NOTE = _words(
    r"\W*(?:required|optional|mandatory|(?:не)?обязательн\w+(?: поле)?|text|string|(?:whole )?number|numeric"
    r"|integer|decimal|date|текст|строка|число|дата|(?:column )?(?:name|labels?):|mandatory:|type:|info:)\W*"
)
START_BELOW = _words(r".*\b(?:start|begin|enter|fill|заполн|ввод|начин).*\b(?:below|here|ниже)\b.*")
