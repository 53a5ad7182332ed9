"""What a user does to one set of the app, without a browser."""

import html
import io
import re
import shlex
import zipfile

import pandas as pd
from support import in_process

from comparative.app import drawing, form, jobs
from comparative.app.desk import Desk
from comparative.report.answer import lines
from comparative.runs.kept_fits import KeptFits
from comparative.testing import example_stock

STOCK = example_stock()
TIDY = pd.DataFrame(
    {"year": STOCK.years, "catch": STOCK.catch.values, "cpue": STOCK.observed("cpue").values}
).round(4)


def csv(name, table=TIDY):
    return name, table.to_csv(index=False).encode()


def workbook(name, **sheets):
    with pd.ExcelWriter(content := io.BytesIO()) as book:
        for sheet, table in sheets.items():
            table.to_excel(book, sheet_name=sheet, index=False)
    return name, content.getvalue()


def saved(settings, name="mine.toml"):
    return name, f"format = 5\ndata.file = 'a.csv'\n{settings}".encode()


class User(Desk):
    def types(self, box, text):
        self.act(f"entry {box}", text)

    def gives_range(self, key, low, high):
        self.types(f"{key}:low", low)
        self.types(f"{key}:high", high)

    def runs(self, kind):
        case = self.standing().assessed.case
        self.take(kind, case, jobs.do(kind, case, KeptFits()))

    def boxes(self):
        """Each box that is not empty, with its text."""
        found = {}
        for entry in self.standing().entries:
            found |= zip(entry.boxes, form.texts_of(entry, self.work), strict=True)
        return {box: text for box, text in found.items() if text and not box.endswith(":year")}

    def sees(self):
        parts = drawing.files(self, "B", False), drawing.reading(self), drawing.entries(self)
        page = " ".join(map(str, [*parts, drawing.answer(self)]))
        assert "Something went wrong" not in page
        assert not re.search(r"\s--\w", page)
        return " ".join(html.unescape(re.sub("<[^>]*>", " ", page)).split())

    @property
    def stock(self):
        return self.standing().read.case.stock

    @property
    def answer(self):
        [answer] = self.standing().assessed.comparison.contents.answers.values()
        return answer

    def assert_the_command_agrees(self, folder):
        zipfile.ZipFile(io.BytesIO(self.download())).extractall(folder)
        first = (folder / "case.toml").read_text().splitlines()[0]
        _, command, _, *flags = shlex.split(first.partition(":")[2])
        printed = in_process(command, folder / "case.toml", *flags).stdout
        for line in lines(self.answer):
            assert "".join(line.text.split()) in "".join(printed.split())
