import queue
import threading
from types import SimpleNamespace
from unittest.mock import Mock

import pytest

from blending.compute.progress import Cancelled
from dashboard.jobs.background import BackgroundJob
from dashboard.jobs.keyed import KeyedJob
from dashboard.visitor.upload_store import UploadStore


@pytest.mark.parametrize("ending", [SystemExit, Cancelled])
def test_work_that_ends_unasked_is_reported_as_a_failure(ending):
    def work(progress):
        raise ending

    posted, reporter = queue.Queue(), Mock()
    visitor = SimpleNamespace(uploads=UploadStore(), gone=threading.Event(), post=posted.put)
    job = BackgroundJob(visitor, reporter)
    job.run(work, print)
    posted.get(timeout=60)()
    assert ending.__name__ in reporter.fail.call_args.args[0]
    assert not job.busy


class Keyed:
    """A keyed job whose posts to the event loop are run by hand."""

    def __init__(self):
        self.posted, self.shown, self.outdated = queue.Queue(), [], Mock()
        visitor = SimpleNamespace(
            uploads=UploadStore(), gone=threading.Event(), post=self.posted.put
        )
        self.job = KeyedJob(BackgroundJob(visitor, Mock()), self.shown.append, self.outdated)

    def finish(self):
        while self.job.job.busy:
            self.posted.get(timeout=60)()


def test_a_keyed_job_runs_once_for_a_key_and_is_stale_until_the_next_is_done():
    keyed = Keyed()
    job = keyed.job
    assert job.follow("a", lambda progress: [1])
    keyed.finish()
    job.cancel()
    assert not job.follow("a", lambda progress: [2])
    assert (job.current, keyed.outdated.call_count) == (1, 1)
    assert job.follow("b", lambda progress: [3])
    assert (job.stale, job.current, job.result, keyed.outdated.call_count) == (True, None, 1, 2)
    keyed.finish()
    assert (job.current, keyed.shown) == (3, [1, 3])


def test_a_keyed_job_forgets_work_that_failed_or_was_cancelled():
    keyed = Keyed()
    keyed.job.follow("a", lambda progress: [1 / 0])
    keyed.finish()
    assert keyed.job.follow("a", lambda progress: [1], after=60)
    keyed.job.cancel()
    assert keyed.job.follow("a", lambda progress: [2])
    keyed.finish()
    assert keyed.shown == [2]
