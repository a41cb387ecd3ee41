"""The periodic report: its words, in English or Russian, and its two forms, HTML and xlsx."""

from pathlib import Path

from zipplan.core.result import Result
from zipplan.output.files import replacing
from zipplan.output.report.language import Language
from zipplan.output.report.outline import compose

__all__ = ["FORMATS", "write_report"]

FORMATS = ("html", "htm", "xlsx")


def write_report(review: Result, path: Path, style: str, lang: str, subtitle: str, draft: bool) -> None:
    """`review` is what commands.report gathers."""
    say = Language(lang)
    document = compose(review, say, subtitle, draft)
    with replacing(path) as file:
        if style == "xlsx":
            from zipplan.output.report.sheets import write_sheets

            write_sheets(document, say, file)
        else:
            from zipplan.output.report.page import page

            file.write(page(document, say).encode(errors="replace"))
