"""Reading a file that a test has just written."""

import pytest
import xlsxwriter

from zipplan.core.errors import DataError
from zipplan.core.options.reading import ReadOptions
from zipplan.ingest.reader import read


class Files:
    def __init__(self, folder):
        self.folder = folder

    def write(self, content):
        """Bytes are written as they are; text as an indented block."""
        if isinstance(content, str):
            content = "".join(line.strip(" ") + "\n" for line in content.strip().split("\n")).encode()
        path = self.folder / "file.csv"
        path.write_bytes(content)
        return path

    def workbook(self, **sheets):
        path = self.folder / "file.xlsx"
        with xlsxwriter.Workbook(path, {"default_date_format": "dd/mm/yy hh:mm"}) as book:
            for name, rows in sheets.items():
                sheet = book.add_worksheet(name)
                for line, row in enumerate(rows):
                    sheet.write_row(line, 0, row)
        return path

    def read(self, kind, content, **options):
        path = self.write(content) if isinstance(content, str | bytes) else content
        return read(path, kind, ReadOptions(**options))

    def column(self, kind, content, name, **options):
        """The values of one column, with None for a blank and moments as text."""
        values = self.read(kind, content, **options).rows[name]
        shown = values.astype(str) if values.dtype.kind == "M" else values
        return shown.astype(object).where(values.notna(), None).tolist()

    def warnings(self, kind, content, **options):
        return "\n".join(self.read(kind, content, **options).warnings)

    def error(self, kind, content, **options):
        with pytest.raises(DataError) as caught:
            self.read(kind, content, **options)
        return str(caught.value)


@pytest.fixture
def files(tmp_path):
    return Files(tmp_path)
