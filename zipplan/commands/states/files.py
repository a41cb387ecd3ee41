"""Finding, reading, listing and copying the TOML files of state models."""

import codecs
import tomllib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import pandas as pd

from zipplan.core.bundled import bundled
from zipplan.core.callers import Command
from zipplan.core.errors import DataError, OptionError
from zipplan.core.message import Message
from zipplan.core.options.declaring import FilePath
from zipplan.core.result import Result
from zipplan.maintenance.markov.model import Model, parse_model

MOST_BYTES = 1_000_000


def ready_made() -> dict[str, Path]:
    return {path.stem: path for path in sorted((bundled("data") / "models").glob("*.toml"))}


def _find_model(name: FilePath) -> Path:
    """A file of that name comes before a ready-made model."""
    known = ready_made()
    if Path(name).exists() and not Path(name).is_dir():
        return Path(name)
    if (key := str(name).lower().replace("_", "-")) in known:
        return known[key]
    raise DataError(Message("states.file.missing", name=str(name), names=list(known)))


@contextmanager
def naming(model: FilePath) -> Iterator[None]:
    """Puts the file's name before the place that an error names."""
    try:
        yield
    except DataError as error:
        raise DataError(Message("states.in_file", file=str(model), problem=error.message)) from None


def read_model(name: FilePath) -> Model:
    content = _content(name)
    wide = content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    try:
        document = tomllib.loads(content.decode("utf-16" if wide else "utf-8-sig"))
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        raise DataError(Message("states.file.not_utf8", file=str(name), line=line)) from None
    except ValueError as error:
        raise DataError(Message("states.file.not_toml", file=str(name), reason=str(error))) from None
    except RecursionError:
        raise DataError(Message("states.file.too_deep", file=str(name))) from None
    with naming(name):
        return parse_model(document)


def _content(name: FilePath) -> bytes:
    try:
        with _find_model(name).open("rb") as file:
            content = file.read(MOST_BYTES + 1)
    except OSError as error:
        raise DataError(Message("states.file.cannot_read", file=str(name), reason=error.strerror)) from error
    if len(content) > MOST_BYTES:
        raise DataError(Message("states.file.too_long", file=str(name), most=MOST_BYTES))
    return content


def list_models() -> Result:
    models = {name: read_model(path) for name, path in ready_made().items()}
    listed = [(name, len(m.states), m.title, " ".join(m.parameters)) for name, m in models.items()]
    rows = pd.DataFrame(listed, columns=["model", "states", "title", "parameters"])
    headline = Message("states.file.listed", n=len(rows))
    return Result(headline, {"models": len(rows)}, rows, shown=["model", "states", "title"])


def copy_model(name: FilePath, target: FilePath) -> Result:
    content = _content(name)
    try:
        with Path(target).open("xb") as file:
            file.write(content)
    except FileExistsError:
        raise OptionError("copy", Message("states.option.overwrite", file=str(target))) from None
    except OSError as error:
        raise DataError(Message("output.cannot_write", file=str(target), reason=error.strerror)) from error
    command = Command("states", str(target))
    headline = Message("states.file.copied", name=str(name), file=str(target), command=command)
    return Result(headline, {}, pd.DataFrame({"model": [str(name)], "file": [str(target)]}))
