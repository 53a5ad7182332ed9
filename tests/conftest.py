import os
from pathlib import Path

import pytest
from hypothesis import settings
from support import SHARED, has_r_package

from comparative.r.versions import why_no_r
from comparative.testing import example_stock

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")


def lacking(reason):
    """What CI installs must never be skipped there."""
    (pytest.fail if os.environ.get("CI") else pytest.skip)(reason)


@pytest.fixture(scope="session")
def shared() -> Path:
    if not (SHARED / "data").is_dir():
        lacking(f"needs the outside data and reference values in {SHARED}")
    return SHARED


@pytest.fixture(scope="session")
def r():
    if reason := why_no_r():
        lacking(reason)
    for package in ("minpack.lm", "rjags"):
        if not has_r_package(package):
            lacking(f"needs the R package {package}")


@pytest.fixture
def stock():
    return example_stock()
