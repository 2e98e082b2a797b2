"""These tests need parallel HDF5, SLURM or root. Where CI=true, lacking any of that is a failure."""

import os

import pytest
from restart import small


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item):
    report = yield
    if report.skipped and os.environ.get("CI") == "true":
        report.outcome, report.longrepr = "failed", f"CI may not skip {item.name}: {report.longrepr}"
    return report


@pytest.fixture(scope="session")
def unbroken(tmp_path_factory):
    return small.finished(tmp_path_factory.mktemp("unbroken") / "run.h5")
