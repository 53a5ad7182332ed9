"""Every public name is in the API reference, with its parameters and an example that runs."""

import doctest
import inspect
import re
import tomllib
from importlib import import_module

import matplotlib.pyplot as plt
import pytest
from support import ROOT

import comparative
from comparative.citations import shipped_entries
from comparative.methods.registry import registry
from comparative.testing import example_stock

MODULES = [
    import_module(f"comparative{n}")
    for n in ["", ".advice", ".indices", ".plot", ".study", ".testing"]
]
PUBLIC = {f"{m.__name__}.{name}": getattr(m, name) for m in MODULES for name in m.__all__}
OWN = {
    name: kind for name, kind in registry().items() if kind.__module__.startswith("comparative.")
}


@pytest.mark.slow
@pytest.mark.parametrize("name", PUBLIC)
def test_its_example_runs(name, tmp_path, monkeypatch, request):
    monkeypatch.chdir(tmp_path)
    text = inspect.getdoc(PUBLIC[name])
    if "comparative.save(" in text:
        request.getfixturevalue("quick_figures")
    example = doctest.DocTestParser().get_doctest(text, {"__name__": "example"}, name, None, None)
    failed, attempted = doctest.DocTestRunner().run(example)
    plt.close("all")
    assert attempted > 1  # the first is the import
    assert not failed


@pytest.mark.parametrize("name", [name for name in PUBLIC if inspect.isfunction(PUBLIC[name])])
def test_a_function_documents_each_parameter(name):
    section = inspect.getdoc(PUBLIC[name]).partition("Parameters\n----------\n")[2].split("\n\n")[0]
    listed = re.findall(r"\w+", " ".join(re.findall(r"^[\w*][^:\n]*", section, re.MULTILINE)))
    assert sorted(listed) == sorted(inspect.signature(PUBLIC[name]).parameters)


def test_the_reference_lists_every_public_name():
    _, *parts = re.split(r"module:: (.*)", (ROOT / "docs/api.rst").read_text())
    listed = [
        f"{module}.{name}"
        for module, section in zip(parts[::2], parts[1::2], strict=True)
        for name in re.findall(r"^   (\w+)$", section, re.MULTILINE)
    ]
    assert sorted(listed) == sorted(PUBLIC)


def test_the_version_is_the_packages():
    version = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["version"]
    assert comparative.__version__ == version
    assert f"version: {version}\n" in (ROOT / "CITATION.cff").read_text()


def test_each_citation_is_known_and_each_native_method_has_a_page_with_it():
    assert {key for kind in OWN.values() for key in kind.citations} == set(shipped_entries())
    pages = [page.read_text() for page in ROOT.glob("docs/methods/*.md")]
    for name in (name for name in OWN if OWN[name].language == "Python"):
        [page] = (text for text in pages if re.search(f"<!-- options:.* {name} .*-->", text))
        assert "\n## Assumptions\n" in page
        for key in OWN[name].citations:
            assert f"({key[-4:]})" in page.partition("\n## References\n")[2]


def test_cite_gives_the_methods_that_ran_whether_stored_or_not(tmp_path, quick_figures):
    class Mine(comparative.Method):
        """Advises a catch of 1."""

        name = "mine"
        citations = ("@misc{mine, title = {My rule}}",)

        def fit(self, stock, seed):
            return comparative.Result(estimates={"tac": 1.0})

    def keys(text):
        return re.findall(r"^@\w+\{(\w+),", text, re.MULTILINE)

    found = comparative.compare(example_stock(), ["ices-rb", "ices-1-over-2", "lbspr", Mine()])
    assert keys(comparative.cite(found)) == ["comparative", "ices2022", "sanchez2021", "mine"]
    comparative.save(found, tmp_path)
    stored = comparative.cite(comparative.load(tmp_path))
    assert keys(stored) == ["comparative", "ices2022", "sanchez2021"]
    assert "% No reference is known for the method mine." in stored
    assert keys(comparative.cite(["jabba"])) == ["comparative", "winker2018", "plummer2003"]


def test_cite_gives_the_methods_of_a_study_and_the_version_that_made_it(tmp_path, quick_figures):
    runs = {"ours": {"method": "fox", "uncertainty": "none"}}
    spec = {"replicates": 2, "runs": runs, "scenarios": {"main": {}}}
    study = comparative.study.run_study(spec, tmp_path, jobs=1)
    assert comparative.cite(study) == comparative.cite("fox")
    assert comparative.cite(comparative.load(tmp_path)) == comparative.cite("fox")
    for name in ("study", "unfinished_study"):
        old = comparative.cite(comparative.load(ROOT / "tests/stored/6ee5a36" / name))
        assert "@article{schaefer1954," in old
        assert ("Version 0.1.0" in old) == (name == "study")  # an unfinished one has no manifest
