import numpy as np
import pytest

from blending.compute import storage


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.setenv("SEABLEND_CACHE", str(tmp_path))
    return tmp_path


def stored(key, value):
    return storage.cached_arrays("test", key, lambda: {"x": np.full(1000, value)})["x"][0]


def test_a_result_is_built_once_per_key(folder):
    assert [stored("a", 1), stored("a", 2), stored("b", 3)] == [1, 1, 3]


def test_a_damaged_entry_is_rebuilt(folder):
    stored("a", 1)
    (entry,) = folder.iterdir()
    entry.write_bytes(entry.read_bytes()[:100])
    assert stored("a", 2) == 2


def test_the_cache_is_bounded_and_spares_other_files(folder, monkeypatch):
    monkeypatch.setattr(storage, "CACHE_LIMIT_BYTES", 20_000)
    (folder / "mine.npz").write_bytes(bytes(50_000))
    for key in range(5):
        stored(key, key)
    assert len(list(folder.glob("test-*"))) == 2
    assert (folder / "mine.npz").exists()


def test_a_failed_write_leaves_the_old_file_whole(tmp_path):
    path = tmp_path / "result"
    path.write_text("old")

    def fail_midway():
        with storage.replacing(path) as scratch:
            scratch.write_text("ne")
            raise OSError("disk full")

    with pytest.raises(OSError, match="disk full"):
        fail_midway()
    assert [file.read_text() for file in tmp_path.iterdir()] == ["old"]
