"""Writes zipplan/__init__.pyi, which shows editors and type checkers every keyword. Run it by `make stub`."""

import inspect
import re
import textwrap
from collections.abc import Mapping
from pathlib import Path

import zipplan
from zipplan.core.options import CALLS

STUB = Path(__file__).parents[1] / "zipplan" / "__init__.pyi"

_HEAD = """# Made by `make stub` from zipplan/core/options/. Do not edit.
from collections.abc import Callable, Iterable, Mapping, Sequence
from datetime import date
from os import PathLike

from zipplan.core.errors import DatabaseError as DatabaseError
from zipplan.core.errors import DataError as DataError
from zipplan.core.errors import OptionError as OptionError
from zipplan.core.errors import UnreachableTargetError as UnreachableTargetError
from zipplan.core.errors import ZipplanError as ZipplanError
from zipplan.core.message import Message as Message
from zipplan.core.options.declaring import DataFrame
from zipplan.core.result import Result as Result
from zipplan.output.files import write as write

__version__: str
"""


def _parameter(parameter: inspect.Parameter) -> str:
    annotation = re.sub(r"(\w+\.)+(?=\w)", "", inspect.formatannotation(parameter.annotation))
    if parameter.kind is parameter.VAR_POSITIONAL:
        return f"*{parameter.name}: {annotation}"
    if parameter.default is parameter.empty:
        return f"{parameter.name}: {annotation}"
    default = "..." if isinstance(parameter.default, Mapping) else repr(parameter.default).replace("'", '"')
    return f"{parameter.name}: {annotation} = {default}"


def _definition(name: str) -> str:
    function, lines, starred = getattr(zipplan, name), [], False
    for parameter in inspect.signature(function).parameters.values():
        if parameter.kind is parameter.KEYWORD_ONLY and not starred:
            lines.append("*")
        starred |= parameter.kind is not parameter.POSITIONAL_OR_KEYWORD
        lines.append(_parameter(parameter))
    body = "".join(f"    {line},\n" for line in lines)
    documentation = textwrap.indent(f'"""{function.__doc__}\n"""', "    ")
    return f"def {name}(\n{body}) -> Result:\n{documentation}\n"


def stub() -> str:
    return "\n".join([_HEAD, *map(_definition, sorted(CALLS))])


if __name__ == "__main__":
    STUB.write_text(stub(), encoding="utf-8")
