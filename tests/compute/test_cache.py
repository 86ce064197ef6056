import pickle
import threading
from concurrent.futures import ThreadPoolExecutor
from itertools import count

import pytest

from blending import SeablendError
from blending.compute.cache import Cache
from blending.compute.progress import Cancelled, quiet


@pytest.mark.parametrize(("first_leaves", "computed"), [(False, 1), (True, 2)])
def test_a_class_computes_once_and_the_next_takes_over_from_one_who_leaves(first_leaves, computed):
    cache, calls, everybody = Cache(2), [], threading.Barrier(4)

    def compute(progress):
        calls.append(progress)
        if len(calls) == 1:
            progress(0.5, "Running")
            if first_leaves:
                raise Cancelled
        return 42

    def ask(_):
        heard = []

        def progress(fraction, doing):
            if doing == "Running" and not heard:
                heard.append(fraction)
                everybody.wait(30)

        try:
            return cache.compute("key", compute, progress), heard
        except Cancelled:
            return "left", heard

    with ThreadPoolExecutor(4) as pool:
        answers = list(pool.map(ask, range(4)))
    assert answers.count((42, [0.5])) == 4 - first_leaves
    assert len(calls) == computed
    assert cache.compute("key", compute, quiet) == cache.get("key") == 42
    assert cache.get("other") is None


def test_followers_share_one_computation_which_ends_with_the_last_of_them():
    made, closed = count(), threading.Event()

    def stages(progress):
        try:
            while True:
                yield next(made)
        finally:
            closed.set()

    follow = Cache(1).stages
    first, second = follow("same", stages), follow("same", stages)
    assert [next(first), next(first), next(second), next(second), next(first)] == [0, 1, 1, 2, 2]
    first.close()
    assert (next(second), closed.is_set()) == (3, False)
    second.close()
    assert closed.is_set()


def test_a_failure_reaches_one_follower_and_the_others_begin_again():
    attempts = count()

    def stages(progress):
        yield "rough"
        if next(attempts) == 0:
            raise SeablendError("lost")
        yield "final"

    follow = Cache(1).stages
    first, second = follow("failing", stages), follow("failing", stages)
    assert next(first) == next(second) == "rough"
    with pytest.raises(SeablendError, match="lost"):
        next(first)
    assert list(second) == ["rough", "final"]


def test_a_cache_is_bounded_by_weight_and_keeps_the_last_stage():
    cache = Cache(5, len)
    assert list(cache.stages("a", lambda progress: ["x", "xyz"])) == ["x", "xyz"]
    assert list(cache.stages("a", pytest.fail)) == ["xyz"]
    assert cache.put("heavy", "123456") == "123456"
    cache.put("b", "abc")
    assert [cache.get(key) for key in ("a", "heavy", "b")] == [None, None, "abc"]
    assert pickle.loads(pickle.dumps(cache)).get("b") is None
