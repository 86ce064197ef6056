import json
import os
from pathlib import Path

import pytest
from hypothesis import settings

from blending.cli import build_parser, execute
from blending.methods import METHODS
from tests.samples import write_small_case

REAL_DATA = Path(os.environ.get("SEABLEND_REAL_DATA", Path(__file__).parents[2] / "shared/data"))

# `make quick` leaves out the tests whose path has one of these parts: they build a twin, or start
# a browser, a cluster or a notebook.
SLOW = {"browser", "experiments", "reports", "test_families.py"}
SLOW |= {"release_0_1_0", "release_0_2_0"}
SLOW |= {
    f"test_{x}.py"
    for x in ("scheduler", "notebook", "manual", "long_records", "own_files", "workers")
}
SLOW |= {f"test_{x}.py" for x in ("tides_round_trip", "coast", "nudging", "download", "challenge")}

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=60, database=None)
settings.load_profile("seeded")


def pytest_configure(config):
    # Workers and the commands that they start inherit these. Threads would spin for a busy core.
    if config.getoption("numprocesses"):
        os.environ.update(OPENBLAS_NUM_THREADS="1", OMP_NUM_THREADS="1", NUMBA_NUM_THREADS="1")
    # A server's long work has a low priority, and would starve beside the other worker's tests.
    if hasattr(config, "workerinput") and hasattr(os, "nice"):
        os.nice(10)


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    for item in items:
        parts = item.path.relative_to(Path(__file__).parent).parts
        if not (SLOW.intersection(parts) or item.get_closest_marker("real_data")):
            item.add_marker(pytest.mark.quick)


@pytest.fixture(scope="session", autouse=True)
def private_cache(tmp_path_factory):
    # Workers have folders side by side, and share a cache so that each twin is built once.
    own = tmp_path_factory.getbasetemp()
    folder = own.parent if "PYTEST_XDIST_WORKER" in os.environ else own
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("SEABLEND_CACHE", str(folder / "cache"))
        yield


def pytest_runtest_setup(item):
    if item.get_closest_marker("real_data") and not REAL_DATA.is_dir():
        # In CI these tests must run.
        give_up = pytest.fail if os.environ.get("CI") else pytest.skip
        give_up(f"the real files are not in {REAL_DATA}")


@pytest.fixture(scope="session")
def real_data():
    return REAL_DATA


@pytest.fixture(scope="session")
def small(tmp_path_factory):
    """A folder with radials/ of two sites and model.nc. See `write_small_case`."""
    return write_small_case(tmp_path_factory.mktemp("small"))


class Command:
    """`seablend`, run in this process."""

    def __init__(self, capsys):
        self._capsys = capsys

    def __call__(self, *arguments):
        code = execute(build_parser()[0], [str(argument) for argument in arguments])
        return code, *self._capsys.readouterr()

    def json(self, *arguments):
        code, output, errors = self(*arguments, "--json")
        assert code == 0, errors
        return json.loads(output)

    def refusal(self, *arguments):
        code, output, errors = self(*arguments)
        assert (code, output) == (2, "")
        return errors.splitlines()[-1]


@pytest.fixture
def seablend(capsys):
    return Command(capsys)


@pytest.fixture(autouse=True)
def forget_registered_methods(monkeypatch):
    monkeypatch.setattr(METHODS, "_known", dict(METHODS))
