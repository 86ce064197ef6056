import queue
import threading
from types import SimpleNamespace
from unittest.mock import Mock

import pytest

from blending.core.progress import Cancelled
from dashboard.jobs import Lane
from dashboard.locker import Locker


@pytest.mark.parametrize("ending", [SystemExit, Cancelled])
def test_work_that_ends_unasked_is_reported_as_a_failure(ending):
    def work(progress):
        raise ending

    posted, reporter = queue.Queue(), Mock()
    visitor = SimpleNamespace(locker=Locker(), gone=threading.Event(), post=posted.put)
    lane = Lane(visitor, reporter)
    lane.run(work, print)
    posted.get(timeout=60)()
    assert ending.__name__ in reporter.fail.call_args.args[0]
    assert not lane.busy
