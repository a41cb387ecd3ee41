"""Every function's options, each declared once: its type, its default, its help and its check.

The Python signatures, the command line and the stub that editors read are all made from these classes.
"""

from zipplan.core.options import demand, maintenance, records, reliability, stock
from zipplan.core.options.declaring import Options

CALLS: dict[str, type[Options]] = {
    call.__name__.lower(): call
    for module in (records, stock, demand, reliability, maintenance)
    for call in module.CALLS
}
