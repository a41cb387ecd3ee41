"""The periodic report: its words, in English or Russian, and its two forms, HTML and xlsx."""

from pathlib import Path

from zipplan.reports.files import replacing
from zipplan.reports.periodic.language import LANGUAGES, Language
from zipplan.reports.periodic.outline import compose
from zipplan.result import Result

__all__ = ["FORMATS", "LANGUAGES", "write_report"]

FORMATS = ("html", "htm", "xlsx")


def write_report(review: Result, path: Path, style: str, lang: str, subtitle: str, draft: bool) -> None:
    """`review` is what planning.review gathers."""
    say = Language(lang)
    document = compose(review, say, subtitle, draft)
    with replacing(path) as file:
        if style == "xlsx":
            from zipplan.reports.periodic.sheets import write_sheets

            write_sheets(document, say, file)
        else:
            from zipplan.reports.periodic.page import page

            file.write(page(document, say).encode(errors="replace"))
