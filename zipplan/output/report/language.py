"""The report's own words and number forms, from the catalogue's file `report`."""

from typing import Any

from zipplan.core import language


class Language(language.Language):
    """Called with a key of that file."""

    def __init__(self, code: str) -> None:
        super().__init__(code, "document")

    def __call__(self, code: str, /, **params: Any) -> str:
        return super().__call__(code if code.startswith("core.") else f"report.{code}", **params)

    def word(self, code: str) -> str:
        """A value of a column. One that is not in the catalogue stands as it is."""
        return self(f"words.{code}") if self.has(f"report.words.{code}") else code

    def cents(self, value: float) -> str:
        return self.fixed(value, 2)

    def chance(self, value: float) -> str:
        return self.fixed(value, 4) if value >= 1e-4 else f"<\xa0{self.fixed(1e-4, 4)}"
