"""Units of measure, under the names that stores give them."""

from zipplan.ingest.headers.synonyms import squeezed

_NAMES = (
    "ea each pc pcs pce piece pieces no nos nr unit units un st stk stck stück шт штук штука штуки ед",
    "m mtr metre metres meter meters lm lfm м метр пм погм мп",
    "l lt ltr litre litres liter liters л литр",
    "kg kgs kilogram кг",
    "g gr gram г гр",
    "t to ton tonne т тн",
    "ml мл",
    "mm мм",
    "cm см",
    "km км",
    "m2 sqm qm м2 квм",
    "m3 cbm м3 кубм",
    "ft foot feet",
    "lb lbs pound",
    "gal gallon",
    "set sets kit satz компл комплект кт кмп набор",
    "pair pairs pr paa paar пар пара",
    "pack pk pac pak pkg уп упак упаковка",
    "box bx kar ctn carton кор коробка",
    "roll rol rl rolle рул рулон",
    "drum dr fass бочка",
)
_USUAL = {name: names.split()[0] for names in _NAMES for name in names.split()}


def is_uom(text: str) -> bool:
    return squeezed(text) in _USUAL


def uom_key(text: str) -> str:
    """
    >>> uom_key("PC"), uom_key("шт."), uom_key("Tube")
    ('ea', 'ea', 'tube')
    """
    return _USUAL.get(squeezed(text), squeezed(text))
