"""Chooses how a result is written, and never leaves half a file."""

import codecs
import os
from collections.abc import Collection, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO
from uuid import uuid4

from zipplan.core.errors import DataError, OptionError
from zipplan.core.message import Message
from zipplan.core.progress import report_progress
from zipplan.core.result import Result
from zipplan.output import streams, terminal

FILE_FORMATS = ("csv", "json", "xlsx")
PICTURE_FORMATS = ("png", "svg", "pdf")


def file_format(path: Path, option: str, formats: Collection[str], default: str | None = None) -> str:
    """The format that the file's name asks for. Call it before the work, so that none is wasted."""
    if not os.path.isdir(path.parent):  # noqa: PTH112 - Path.is_dir raises on a name that is too long
        raise OptionError(option, Message("output.no_folder", folder=path.parent))
    suffix = path.suffix.lower().removeprefix(".")
    if suffix in formats:
        return suffix
    if default and suffix in ("", "txt"):
        return default
    endings = [f".{name}" for name in formats]
    raise OptionError(option, Message("output.wrong_ending", endings=endings, name=path.name))


def chunks(result: Result, style: str) -> Iterator[bytes]:
    if style == "table":
        return iter([terminal.render(result).encode(errors="replace")])
    return streams.as_csv(result) if style == "csv" else streams.as_json(result)


def write(result: Result, path: str | os.PathLike[str], default_format: str | None = None) -> str:
    """Writes a result to a .csv, .json or .xlsx file, and returns the format written.

    `default_format` (table, csv or json) serves for a name that ends in .txt or has no ending.
    """
    path = Path(path)
    style = file_format(path, "output", FILE_FORMATS, default_format)
    with replacing(path) as file:
        if style == "xlsx":
            from zipplan.output.workbook import write_result

            write_result(result, file)
        elif style == "csv":
            blocks = list(chunks(result, style))
            # Without the mark Excel reads UTF-8 as the local code page.
            file.writelines(blocks if all(map(bytes.isascii, blocks)) else [codecs.BOM_UTF8, *blocks])
        else:
            file.writelines(chunks(result, style))
    return style


def write_plot(result: Result, path: Path) -> None:
    from zipplan.output.plots import draw

    if result.curve is None:
        raise OptionError("plot", Message("output.no_curve"))
    picture_format = file_format(path, "plot", PICTURE_FORMATS)
    with replacing(path) as file:
        draw(result.curve, file, picture_format)


@contextmanager
def replacing(path: Path) -> Iterator[IO[bytes]]:
    """A file that takes the place of `path` only once it is whole."""
    report_progress("writing")
    target = path.resolve()
    is_device = os.path.exists(path) and not path.is_file()  # noqa: PTH110
    draft = path if is_device else target.with_name(f".zipplan.{uuid4().hex}.part")
    try:
        with draft.open("wb") as file:
            yield file
        if not is_device:
            draft.replace(target)
    except OSError as error:
        raise DataError(Message("output.cannot_write", file=path, reason=error.strerror)) from error
    finally:
        if not is_device:
            with suppress(OSError):
                draft.unlink()
