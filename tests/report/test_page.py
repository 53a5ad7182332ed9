import json

import pytest
from browsing import chromium

import comparative
from comparative.data.case import Case
from comparative.plot.panels import ceiling
from comparative.testing import example_stock

HOSTILE = "<script>alert(1)</script> $x^$ &"


@pytest.fixture(scope="module")
def comparison():
    stock = example_stock()
    stock = stock.changed(name=HOSTILE, unit=HOSTILE, indices={HOSTILE: stock.indices["cpue"]})
    cases = [
        Case(stock, scenarios={HOSTILE: {"catch": [50, 100], "f": 0.1}}),
        "pandalus_west_greenland",
    ]
    methods = {HOSTILE: "schaefer", "_fox": "fox", "bayes": "state-space", "rule": "ices-rb"}
    return comparative.diagnose(cases, methods, replicates=30, draws=100, tune=150, peels=2, jobs=1)


@pytest.mark.slow
def test_the_page_in_a_browser(comparison, tmp_path):
    comparative.save(comparison, tmp_path)
    address = (tmp_path / "report.html").as_uri()
    with chromium() as browser:
        for width in (1366, 375):
            metrics = {"width": width, "height": 800, "deviceScaleFactor": 1, "mobile": False}
            browser.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", metrics)
            browser.get(address)
            ask = browser.execute_script
            assert ask("return document.documentElement.scrollWidth") <= width
            assert ask("return document.scripts.length") == 0
            assert (
                ask("return [...document.images].filter(image => image.naturalWidth).length") > 18
            )
            assert HOSTILE in ask("return document.querySelector('h2').innerText")
        assert "'survey' and 'cpue' conflict after 2003" in ask("return document.body.innerText")
        assert browser.get_log("browser") == []
        events = [
            json.loads(entry["message"])["message"] for entry in browser.get_log("performance")
        ]
    sent = [event["params"] for event in events if event["method"] == "Network.requestWillBeSent"]
    asked = {request["request"]["url"] for request in sent if request["documentURL"] == address}
    assert {url for url in asked if not url.startswith("data:")} == {address}


@pytest.mark.slow
def test_figures_keep_a_runs_colour_and_dash_the_doubtful(comparison):
    drawn = comparative.figures(comparison)
    lines = [
        drawn[f"{case}/trajectories"].axes[0].lines[0]
        for case in (HOSTILE, "pandalus_west_greenland")
    ]
    assert lines[0].get_color() == lines[1].get_color()
    assert [line.is_dashed() for line in lines] == [False, True]
    assert {"side_by_side", f"{HOSTILE}/priors", f"{HOSTILE}/projections"} < set(drawn)
    assert HOSTILE not in comparison._repr_html_()


def test_one_wild_run_or_interval_does_not_flatten_a_figure():
    assert ceiling([100, 120, 1e7], [100, 120], [1e9]) < 2.8 * 120  # room for intervals
    assert ceiling([100, 1e7], []) < 250
