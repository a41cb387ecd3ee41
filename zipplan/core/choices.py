"""The choices and defaults that the options share with the models."""

MEASURES = ("readiness", "availability", "fill-rate", "backorders")
KIT_MEASURES = (*MEASURES, "survival")
RATE_METHODS = ("point", "upper", "predictive")
ERPS = ("sap", "maximo", "erpnext")
GROUPINGS = ("item", "model", "site")
MONTHS_IN = {"month": 1, "quarter": 3, "year": 12}

DEFAULT_TARGET = 0.95
DEFAULT_NON_CRITICAL_FILL = 0.9
DEFAULT_EVENTS = 2_000_000
# A year, of the price: capital, storage and obsolescence together. Stores commonly take 15 to 30%.
DEFAULT_HOLDING_RATE = 0.2
