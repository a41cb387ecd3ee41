"""Units that work while k of their n like parts do."""
