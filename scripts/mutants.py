"""Mutation tests of the code between a fit and the printed answer: python scripts/mutants.py [SEED]

Cosmic Ray lists every edit that its operators can make. A sample of them is tried, each in a copy
of the project, and the edits that no test catches are printed.
"""

from __future__ import annotations

import ast
import difflib
import os
import random
import shutil
import subprocess
import sys
import tempfile
from collections import Counter
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from cosmic_ray.ast import ast_nodes, get_ast_from_path
from cosmic_ray.mutating import mutate_code
from cosmic_ray.plugins import get_operator, operator_names

ROOT = Path(__file__).resolve().parent.parent
SAMPLE, SECONDS = 100, 120
FILES = [
    *(f"advice/{name}" for name in ("catch", "guarded", "options", "projection", "stated")),
    *(f"advice/{name}" for name in ("basis", "index_trend", "rule", "state", "stick")),
    *(f"answer/{name}" for name in ("answer", "base_case", "calibration", "collapse", "decide")),
    *(f"answer/{name}" for name in ("parts", "trend", "warnings")),
    "comparison/scenarios",
    *(f"methods/{name}" for name in ("forward", "ices_rule")),
    *(f"report/{name}" for name in ("advice", "answer", "brief", "lengths")),
    *(f"report/{name}" for name in ("remarks", "wording")),
]
TESTS = [
    *sorted(path.relative_to(ROOT) for path in (ROOT / "tests").glob("*/test_*_numbers.py")),
    "tests/advice/test_projections_from_fits.py",
    "tests/answer/test_answer.py",
]
QUICK = "not bare_file and not many_stocks_get and not bootstrap_replicates"
PYTEST = [sys.executable, "-m", "pytest", "-xq", "-p", "no:cacheprovider", "-k", QUICK]
# Most of these only raise a TypeError, so would flatter the score; nobody writes them by mistake.
UNLIKELY = (
    "Bit",
    "Shift",
    "_Is",
    "Invert",
    "Variable",
    "Exception",
    "Decorator",
    "_Mod",
    "_FloorDiv",
)
Edit = tuple[Path, str, int]


def edits(path: Path) -> Iterator[Edit]:
    """Those in statements that run: not in annotations, or the defaults of fields."""
    functions = [
        n for n in ast.walk(ast.parse(path.read_text("utf-8"))) if isinstance(n, ast.FunctionDef)
    ]
    lines = {line for f in functions for line in range(f.body[0].lineno, f.end_lineno + 1)}
    nodes = list(ast_nodes(get_ast_from_path(path)))
    for name in operator_names():
        if not any(word in name for word in UNLIKELY):
            operator = get_operator(name)()
            starts = (start for node in nodes for start, _ in operator.mutation_positions(node))
            yield from ((path, name, n) for n, (line, _) in enumerate(starts) if line in lines)


def try_out(edit: Edit | None) -> tuple[str, str]:
    """Whether the tests "pass", "fail" or "hang" with the edit; and the edit as a diff."""
    with tempfile.TemporaryDirectory() as folder:
        for part in ("comparative", "tests", "cases", "r_scripts"):
            shutil.copytree(ROOT / part, Path(folder) / part)
        shutil.copy(ROOT / "pyproject.toml", folder)
        diff = ""
        if edit:
            path, name, occurrence = edit
            before = path.read_text("utf-8")
            after = mutate_code(before, get_operator(name)(), occurrence)
            (folder / path.relative_to(ROOT)).write_text(after, "utf-8")
            lines = before.splitlines(), after.splitlines()
            diff = "\n".join(difflib.unified_diff(*lines, path.name, n=0, lineterm=""))
        try:
            done = subprocess.run(
                [*PYTEST, *TESTS], cwd=folder, capture_output=True, timeout=SECONDS
            )
        except subprocess.TimeoutExpired:
            return "hang", diff
    return "fail" if done.returncode else "pass", diff


if __name__ == "__main__":
    if try_out(None)[0] != "pass":
        sys.exit("The tests fail with no edit.")
    seed = int(sys.argv[1]) if sys.argv[1:] else random.randrange(100_000)
    every = [edit for name in FILES for edit in edits(ROOT / "comparative" / f"{name}.py")]
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        tried = list(pool.map(try_out, random.Random(seed).sample(every, SAMPLE)))
    print(*(diff for outcome, diff in tried if outcome == "pass"), sep="\n")
    count = Counter(outcome for outcome, _ in tried)
    print(
        f"Caught {SAMPLE - count['pass']} of {SAMPLE} edits, {count['hang']} of them by a hang. "
        f"They were drawn from {len(every):,} with the seed {seed}."
    )
