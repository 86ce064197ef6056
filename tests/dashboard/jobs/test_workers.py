import os
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from itertools import count

import psutil
import pytest

from blending import SeablendError
from blending.compute.cache import Cache
from blending.compute.jobs import using
from blending.compute.progress import Cancelled, wanted_while
from blending.methods.etkf import Etkf
from blending.scores.validation import validate
from dashboard.jobs.pool import ProcessPool
from dashboard.jobs.scheduler import Scheduler
from tests.dashboard.jobs.tasks import process_id, refusing, stuck
from tests.samples import random_problem


def wait_until(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


def test_workers_give_the_same_numbers_and_a_killed_one_costs_one_request(tmp_path):
    pool, problem = ProcessPool(1), random_problem(0)
    call = (problem, Etkf(), problem.sites)
    assert list(pool.map(process_id, [0])) == [os.getpid()], "no wait for the first process"
    wait_until(lambda: pool.workers)
    with using(pool):
        *_, there = validate(*call)
    *_, here = validate(*call)
    assert [x.rms for x in there.scores + there.on_patches] == [
        x.rms for x in here.scores + here.on_patches
    ]
    assert list(pool.map(id, [problem])) == list(pool.map(id, [problem])) != [id(problem)]
    with pytest.raises(SeablendError, match=r"^No such thing\."):
        list(pool.map(refusing, [0]))

    with ThreadPoolExecutor() as threads:
        asked = []
        for name in ("first", "second"):
            asked.append(threads.submit(list, pool.map(stuck, [tmp_path / name])))
            wait_until((tmp_path / name).exists)
        # This job gets its turns though the others never give way.
        paused, victim = pool.map(process_id, count()), pool.workers[0].pid
        assert next(paused) == victim
        psutil.Process(victim).kill()
        with pytest.raises(SeablendError, match="A compute worker stopped"):
            asked[0].result()
        assert asked[1].result() == ["tried again"]
    assert next(paused) == pool.workers[0].pid != victim

    # One that dies while idle costs nothing.
    (idle := psutil.Process(pool.workers[0].pid)).kill()
    paused.close()
    pool.workers[0]._process.join()
    assert list(pool.map(process_id, [0])) == [pool.workers[0].pid] != [idle.pid]
    psutil.Process(pool.workers[0].pid).kill()


def test_a_new_job_goes_first_and_the_others_in_rotation():
    scheduler, order = Scheduler(1, grace=60), []

    def step(name, attained):
        slot = scheduler.acquire(attained)
        order.append(name)
        scheduler.release(slot)

    with ThreadPoolExecutor(3) as threads:
        taken = scheduler.acquire(0)
        for number, job in enumerate((("older", 9), ("old", 5), ("new", 0)), 1):
            threads.submit(step, *job)
            wait_until(lambda number=number: len(scheduler._waiting) == number)
        scheduler.release(taken)
    assert order == ["new", "older", "old"]


def test_a_job_that_nobody_wants_leaves_the_queue_unless_another_follows_it():
    scheduler, cache = Scheduler(1, grace=0.05), Cache(0)
    wanted, steps = {"first": True, "second": True}, []

    def stages(progress):
        scheduler.release(scheduler.acquire(1))
        steps.append("taken")
        yield "done"

    def follow(name, key):
        with wanted_while(lambda: wanted[name]):
            return list(cache.stages(key, stages))

    scheduler._ahead_of = lambda attained: 1
    with ThreadPoolExecutor(3) as threads:
        shared = threads.submit(follow, "first", "shared")
        wait_until(lambda: scheduler._waiting)
        other = threads.submit(follow, "second", "shared")
        alone = threads.submit(follow, "first", "own")
        wait_until(lambda: len(scheduler._waiting) == len(cache._running["shared"].callers) == 2)
        wanted["first"] = False
        assert isinstance(alone.exception(), Cancelled)
        scheduler._ahead_of = lambda attained: 0
        assert (other.result(), shared.result(), steps) == (["done"], ["done"], ["taken"])


def test_a_worker_starts_though_the_temporary_folder_is_too_deep_for_a_socket(tmp_path):
    (deep := tmp_path / ("long name " * 12)).mkdir()
    script = "from dashboard.jobs.worker import Worker; print(Worker().call(abs, -3))"
    environment = os.environ | {"TMPDIR": str(deep)}
    ran = subprocess.run([sys.executable, "-c", script], env=environment, capture_output=True)
    assert (ran.stdout, ran.stderr) == (b"3\n", b"")
