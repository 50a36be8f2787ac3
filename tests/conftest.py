import os
from pathlib import Path

import flint
import pytest


@pytest.fixture(scope="session", autouse=True)
def own_cache(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("CHESS_CACHE", str(tmp_path_factory.mktemp("cache")))
        patch.setenv("CHESS_OFFLINE", "1")
        yield


@pytest.fixture(autouse=True)
def ample_precision():
    """For the tests' own arithmetic. The solver sets its own."""
    with flint.ctx.workprec(1000):
        yield


@pytest.fixture(scope="session")
def problems():
    """The ready problems that lie beside a CHESS_DATA mirror."""
    folder = Path(os.environ.get("CHESS_DATA", "/nonexistent")).resolve().parent / "problems"
    if not folder.is_dir():
        pytest.skip("CHESS_DATA does not name a mirror with a problems folder beside it")
    return folder


def pytest_addoption(parser):
    parser.addoption(
        "--require-data", action="store_true", help="fail a test that is skipped for want of CHESS_DATA"
    )


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item):
    report = yield
    if report.skipped and item.config.getoption("--require-data") and "CHESS_DATA" in str(report.longrepr):
        report.outcome = "failed"
    return report
