"""What a version makes of each case: python read.py FORMAT > answers_FORMAT.json"""

import json
import shutil
import sys
import tempfile
from pathlib import Path

import comparative

HERE = Path(__file__).parent


def answer(text, version):
    with tempfile.TemporaryDirectory() as folder:
        shutil.copytree(HERE, folder, dirs_exist_ok=True)
        (Path(folder) / "case.toml").write_text(f"format = {version}\n{text}")
        try:
            stock = comparative.load_case(folder).stock
        except comparative.InputError:
            return None
    indices = {
        name: [i.observed.values.sum().round(6), i.timing, i.se and i.se.values.sum().round(6)]
        for name, i in stock.indices.items()
    }
    discards = stock.series.get("discards")
    return {
        "catch": stock.catch.values.sum().round(6),
        "indices": indices,
        "discards": discards and discards.values.sum().round(6),
    }


if __name__ == "__main__":
    cases = json.loads((HERE / "cases.json").read_text())
    print(json.dumps({name: answer(text, sys.argv[1]) for name, text in cases.items()}))
