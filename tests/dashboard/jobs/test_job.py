import queue
import threading
from types import SimpleNamespace
from unittest.mock import Mock

import pytest

from blending.compute.progress import Cancelled
from dashboard.jobs.background import BackgroundJob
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
