"""Finding, reading, listing and copying the TOML files of state models."""

import codecs
import tomllib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import pandas as pd

from zipplan.core.bundled import bundled
from zipplan.core.errors import DataError, OptionError, counted
from zipplan.core.result import Result
from zipplan.maintenance.markov.model import Model, parse_model

MOST_BYTES = 1_000_000


def ready_made() -> dict[str, Path]:
    return {path.stem: path for path in sorted((bundled("data") / "models").glob("*.toml"))}


def find_model(name: str | Path) -> Path:
    """A file of that name comes before a ready-made model."""
    known = ready_made()
    try:
        if Path(name).exists() and not Path(name).is_dir():
            return Path(name)
    except OSError as error:
        raise DataError(f"Cannot read {name}: {error.strerror}.") from error
    if (key := str(name).lower().replace("_", "-")) in known:
        return known[key]
    raise DataError(f'There is no file or ready-made model "{name}". The ready-made are {", ".join(known)}.')


@contextmanager
def naming(model: str | Path) -> Iterator[None]:
    """Puts the file's name before the place that an error names."""
    try:
        yield
    except DataError as error:
        raise DataError(f"{model}, {error}") from None


def read_model(name: str | Path) -> Model:
    content = _content(find_model(name))
    wide = content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    try:
        document = tomllib.loads(content.decode("utf-16" if wide else "utf-8-sig"))
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        raise DataError(f"{name}, line {line}: this is not UTF-8 text. Save the file as UTF-8.") from None
    except ValueError as error:
        raise DataError(f"{name} is not valid TOML: {error}. Names and formulas go in quotes.") from None
    except RecursionError:
        raise DataError(f"{name} is nested too deeply to be a model.") from None
    with naming(name):
        return parse_model(document)


def _content(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            content = file.read(MOST_BYTES + 1)
    except OSError as error:
        raise DataError(f"Cannot read {path}: {error.strerror}.") from error
    if len(content) > MOST_BYTES:
        raise DataError(f"{path} is longer than the {MOST_BYTES:,} bytes that a model file may have.")
    return content


def list_models() -> Result:
    models = {name: read_model(path) for name, path in ready_made().items()}
    rows = pd.DataFrame(
        [
            (name, len(model.states), model.title, " ".join(model.parameters))
            for name, model in models.items()
        ],
        columns=["model", "states", "title", "parameters"],
    )
    headline = (
        f"{counted(len(rows), 'ready-made model')}. Solve one with `zipplan states NAME`; "
        "add --copy FILE for a copy to change."
    )
    return Result(headline, {"models": len(rows)}, rows, shown=["model", "states", "title"])


def copy_model(name: str | Path, target: str | Path) -> Result:
    content = _content(find_model(name))
    try:
        with Path(target).open("xb") as file:
            file.write(content)
    except FileExistsError:
        raise OptionError("copy", f"would overwrite {target}. Give a new name.") from None
    except OSError as error:
        raise DataError(f"Cannot write {target}: {error.strerror}.") from error
    headline = f"Copied {name} to {target}. Change it, then run `zipplan states {target}`."
    return Result(headline, {}, pd.DataFrame({"model": [str(name)], "file": [str(target)]}))
