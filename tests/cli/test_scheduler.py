"""One test walks through all that needs the cluster, so that it is started only once."""

import os
import socket
import subprocess
import sys
from dataclasses import replace
from functools import partial
from pathlib import Path
from subprocess import PIPE

import numpy as np
import psutil
import pytest
import xarray as xr
from distributed import Client
from scipy import sparse

import blending
from blending.compute import cluster, cluster_worker, disk_arrays
from blending.compute.cluster import on_cluster
from blending.compute.jobs import map_jobs
from blending.compute.progress import Cancelled, quiet
from blending.experiments.tides.ensemble import Sampling, run_ensemble
from blending.methods.etkf import Etkf
from blending.ocean.model.ocean import Ocean
from blending.ocean.model.setup import Basin, Constituent, Forcing, Physics
from blending.runs import parts
from blending.runs.run import Run
from tests.cluster_node import dying_once, meet
from tests.samples import random_problem, write_small_case


@pytest.fixture
def nodes(tmp_path):
    """The scheduler's address, and the two workers' processes."""
    root = Path(__file__).parents[2]
    env = os.environ | {"DASK_TEMPORARY_DIRECTORY": str(tmp_path), "PYTHONPATH": str(root)}
    env["DASK_DISTRIBUTED__WORKER__PROFILE__ENABLED"] = "False"
    env["DASK_LOGGING__DISTRIBUTED"] = "warning"
    command = [sys.executable, "-m", "tests.cluster_node"]
    with subprocess.Popen(command, env=env, stdin=PIPE, stdout=PIPE, text=True) as started:
        addresses = dict(started.stdout.readline().split() for _ in range(3))
        scheduler = psutil.Process(started.pid)
        for node in (scheduler, *scheduler.children()):
            listening = [one.laddr.ip for one in node.net_connections() if one.status == "LISTEN"]
            assert listening == ["127.0.0.1"]
        yield addresses["Scheduler"], scheduler.children()


def test_a_cluster_gives_the_local_numbers_whatever_befalls_it(
    nodes, seablend, tmp_path, monkeypatch
):
    address, workers = nodes
    folder = write_small_case(tmp_path, hours=100)
    inputs = "--radials", folder / "radials", "--model", folder / "model.nc"
    run = Run.of(blending.load(radials=inputs[1], model=inputs[3]), Etkf())

    each_worker_keeps_one_copy(address, workers, tmp_path, monkeypatch)
    other_code_is_refused(address, monkeypatch)
    commands_agree(address, inputs, seablend, monkeypatch)
    ensembles_agree(address)

    def interrupt(fraction, doing):
        if fraction > 0.2:
            raise Cancelled

    store = tmp_path / "blend.zarr"
    with on_cluster(address), pytest.raises(Cancelled):
        run.write_zarr(store, interrupt)

    def deadly(task, jobs):
        return map_jobs(partial(dying_once, task, tmp_path / "killed"), jobs)

    with monkeypatch.context() as patch:
        patch.setattr(parts, "map_jobs", deadly)
        code, _, told = seablend(
            "blend", *inputs, "--output", store, "--no-scores", "--scheduler", address
        )
    assert (code, "held 24 times already" in told) == (0, True), told
    assert sum(worker.status() == psutil.STATUS_ZOMBIE for worker in workers) == 1
    xr.testing.assert_allclose(xr.load_dataset(store), run.dataset(), rtol=0, atol=1e-7)


def each_worker_keeps_one_copy(address, workers, tmp_path, monkeypatch):
    """It maps the model's file if it can see that, and is sent the values if not."""
    with Client(address, set_as_default=False) as killed:
        killed.register_plugin(
            cluster_worker.StoredObject(b""), name=f"{cluster_worker.PREFIX}{killed.id} 0"
        )
    problem = random_problem(0)
    with monkeypatch.context() as patch:
        patch.setattr(disk_arrays, "LARGE_BYTES", 1000)
        problem = replace(
            problem, model=replace(problem.model, state=disk_arrays.spilled(problem.model.state))
        )

    for shared, joined_late in ((True, False), (False, False), (False, True)):
        (place := tmp_path / f"met-{shared}-{joined_late}").mkdir()
        with on_cluster(address), monkeypatch.context() as patch:
            if not shared:
                patch.setattr(problem.model.state.base, "path", str(tmp_path / "elsewhere"))
            if joined_late:
                # Those who were there to be asked could open the file.
                patch.setattr(cluster_worker, "can_open", bool)
            seen = [x for _ in "ab" for x in map_jobs(partial(meet, problem), [place] * 4)]
        most_visits = {pid: visits for pid, visits, _ in sorted(seen)}
        assert most_visits.keys() == {worker.pid for worker in workers}
        assert sum(most_visits.values()) == 8
        assert {mapped for *_, mapped in seen} == {shared}
    with Client(address, set_as_default=False) as client:
        names = client.run_on_scheduler(lambda dask_scheduler: list(dask_scheduler.worker_plugins))
    assert not [name for name in names if name.startswith(cluster_worker.PREFIX)]


def other_code_is_refused(address, monkeypatch):
    """At the start, and on a worker that was not there to be asked."""
    another_commit = cluster_worker.installed_version().partition("+")[0] + "+0"
    with on_cluster(address), monkeypatch.context() as patch:
        patch.setattr(cluster_worker, "_VERSION", another_commit)
        with pytest.raises(blending.SeablendError, match="Install the same code"):
            cluster.Cluster(address)
        with pytest.raises(blending.SeablendError, match="Install the same code"):
            list(map_jobs(abs, [1]))


def commands_agree(address, inputs, seablend, monkeypatch):
    def numbers(result):
        if isinstance(result, dict):
            return numbers([value for key, value in result.items() if key != "seconds"])
        if isinstance(result, list):
            return [number for part in result for number in numbers(part)]
        return [result] if isinstance(result, float) else []

    def not_here(*arguments, **options):
        raise AssertionError("the analysis ran in the command's own process")

    for command, *options in (
        ["blend"],
        ["sweep"],
        ["compare", "--methods", "etkf,least-squares", "--withhold", "random"],
    ):
        local = seablend.json(command, *inputs, *options)
        with monkeypatch.context() as patch:
            patch.setattr(Etkf, "_innovations", not_here)
            remote = seablend.json(command, *inputs, *options, "--scheduler", address)
        assert numbers(remote) == pytest.approx(numbers(local), rel=1e-9)


def ensembles_agree(address):
    rng = np.random.default_rng(0)
    basin = Basin(rng.uniform(15, 30, (6, 7)), 8e3, 8e3, 1.2e-4, "WN")
    tides = 0.1 * rng.standard_normal((3, 3, 6, 7, 2)) @ [1, 1j]
    oceans = [
        Ocean(basin, Physics(), Forcing((Constituent(44714.2, *tide),), ramp=2e4), 3600)
        for tide in tides
    ]
    radials = random_problem(0, hours=100).radials[0]
    operator = sparse.eye_array(radials.lon.size, 2 * basin.depth.size, format="csr")
    arguments = oceans, Sampling(5, operator, np.ones((1, 100), complex)), {"r": [radials]}, quiet
    local = run_ensemble(*arguments)[0]
    with on_cluster(address):
        assert np.array_equal(run_ensemble(*arguments)[0], local)
    assert abs(local).max() > 0


def test_an_address_where_nothing_answers_is_refused(seablend, monkeypatch):
    monkeypatch.setattr(cluster, "CONNECT_SECONDS", 0.2)
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        address = f"127.0.0.1:{closed.getsockname()[1]}"
        for wrong in (address, f"nonsense://{address}"):
            assert "No Dask scheduler answers" in seablend.refusal("sweep", "--scheduler", wrong)
    assert "needs an address" in seablend.refusal("tune", "--scheduler", " ")
