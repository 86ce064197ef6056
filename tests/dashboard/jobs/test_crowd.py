import threading

import pytest
from cachetools import TTLCache

from dashboard.jobs import crowd
from dashboard.jobs.pool import ProcessPool


def test_only_many_visitors_who_move_at_once_hold_back_frames_and_scores(monkeypatch):
    now = [0]
    monkeypatch.setattr(crowd, "_moving", TTLCache(1000, 5, lambda: now[0]))
    visitors = [object() for _ in range(80)]
    for _ in range(200):
        crowd.note_move(visitors[0])
    assert (crowd.has_time_for_frames(), crowd.seconds_of_rest()) == (True, 0)
    for visitor in visitors[:30]:
        crowd.note_move(visitor)
    assert (crowd.has_time_for_frames(), crowd.seconds_of_rest()) == (False, 0)
    for visitor in visitors:
        crowd.note_move(visitor)
    assert crowd.seconds_of_rest() == pytest.approx(10)
    now[0] = 6
    assert (crowd.has_time_for_frames(), crowd.seconds_of_rest()) == (True, 0)


def test_workers_start_only_for_a_second_visitor(monkeypatch):
    monkeypatch.setattr(crowd, "_departures", set())
    started, (first, second) = threading.Event(), (threading.Event() for _ in range(2))
    pool = ProcessPool(1, crowd.several_are_present)
    monkeypatch.setattr(pool, "_start", lambda task: started.set())
    crowd.note_presence(first)
    assert list(pool.map(abs, [-1, -2])) == [1, 2]
    assert not pool._starting
    crowd.note_presence(second)
    assert list(pool.map(abs, [-3])) == [3]
    assert started.wait(60)
    first.set()
    assert not crowd.several_are_present()
