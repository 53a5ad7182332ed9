"""Runs the manual's examples: each page in a folder of its own, in order.

A `console` block is commands and a `python` block a program. A block after `<!-- file: NAME -->` is
saved under that name. Every page starts with the example stock.csv.
"""

import re
import shlex
import shutil
import subprocess
import sys

import pytest
from support import ROOT, in_process, in_r

PAGES = [
    ROOT / "README.md",
    ROOT / "CONTRIBUTING.md",
    ROOT / "CHANGELOG.md",
    *sorted(ROOT.glob("docs/*.md")),
    *sorted(ROOT.glob("docs/methods/*.md")),
]
BLOCK = re.compile(r"(?:<!-- file: (\S+) -->\n)?```(\w+)\n(.*?)```", re.DOTALL)


@pytest.mark.slow
@pytest.mark.parametrize(
    "page",
    [p for p in PAGES if re.search("```(console|python|r\nsource)", p.read_text())],
    ids=lambda p: p.name,
)
def test_the_examples_run(r, page, tmp_path, monkeypatch, quick_figures):
    monkeypatch.chdir(tmp_path)
    shutil.copy(ROOT / "examples" / "r_script" / "stock.csv", tmp_path)
    for file, language, text in BLOCK.findall(page.read_text()):
        if file:
            (tmp_path / file).write_text(text)
        elif language == "python":  # apart, as a model that it defines becomes known by its name
            subprocess.run([sys.executable, "-c", text], check=True)
        elif language == "r" and "r-function" in text:
            in_r(text, tmp_path)
        elif language == "console":
            for line in text.splitlines():
                done = in_process(*shlex.split(line, comments=True)[1:])
                assert done.exit_code == 0, f"{line}\n{done.output}"


def test_every_link_leads_somewhere():
    for page in [*PAGES, *ROOT.glob("cases/*/README.md")]:
        for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
            target = page.parent / path if path else page
            assert target.exists(), f"{page.name}: {path}"
            if anchor:
                headings = re.findall(r"^#+ (.*)", target.read_text(), re.MULTILINE)
                anchors = [re.sub(r"[^\w-]", "", h.lower().replace(" ", "-")) for h in headings]
                assert anchor in anchors, f"{page.name}: {path}#{anchor}"
