"""Rules of the layout that import-linter and ruff do not hold."""

import ast
import graphlib
from collections import Counter

import grimp
import pytest
from support import ROOT


def test_no_files_import_each_other_in_a_circle():
    graph = grimp.build_graph("comparative", cache_dir=None)
    needs = {name: graph.find_modules_directly_imported_by(name) for name in graph.modules}
    assert len(list(graphlib.TopologicalSorter(needs).static_order())) > 150


@pytest.mark.slow
def test_no_two_classes_share_a_name():
    names = Counter(
        node.name
        for file in (ROOT / "comparative").rglob("*.py")
        for node in ast.walk(ast.parse(file.read_bytes()))
        if isinstance(node, ast.ClassDef)
    )
    assert [name for name, count in names.items() if count > 1] == []
