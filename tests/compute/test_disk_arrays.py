import gc
import os
import pickle
import platform
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pytest

from blending.compute import disk_arrays
from blending.compute.storage import PACKAGE
from blending.core.currents import Currents
from blending.errors import SeablendError
from tests.samples import HOUR, START, open_sea


def test_a_large_array_pickles_as_its_private_file_which_goes_with_it():
    values = np.random.default_rng(0).random((10_000, 126))
    currents = Currents(open_sea(), START + HOUR * np.arange(10_000), disk_arrays.spilled(values))
    path = Path(currents.state.base.path)
    assert path.parent.stat().st_mode & 0o077 == 0
    pickled = pickle.dumps(currents)
    assert len(pickled) < values.nbytes / 100
    assert np.array_equal(pickle.loads(pickled).state, values)

    del currents
    gc.collect()
    for _ in range(100):
        time.sleep(0.05 * path.exists())
    with pytest.raises(SeablendError, match="folder that all workers share"):
        pickle.loads(pickled)


def test_a_spool_keeps_values_of_any_type_once_they_are_many(monkeypatch):
    monkeypatch.setattr(disk_arrays, "LARGE_BYTES", 100)
    monkeypatch.setattr(disk_arrays, "_SLAB_BYTES", 300)
    rng, spool = np.random.default_rng(0), disk_arrays.Spool()
    arrays = [rng.normal(size=(n % 7, 3)).astype(["f8", "?", "f4"][n % 3]) for n in range(200)]
    kept = [spool.keep(array) for array in arrays]
    assert all(
        np.array_equal(a, b) and a.dtype == b.dtype for a, b in zip(arrays, kept, strict=True)
    )
    assert (kept[1].flags.owndata, kept[-1].flags.owndata) == (True, False)


@pytest.mark.skipif(not hasattr(os, "posix_fallocate"), reason="room is not reserved here")
def test_a_full_disk_is_an_error_that_names_the_remedy(monkeypatch):
    def full(*arguments):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(os, "posix_fallocate", full)
    with pytest.raises(SeablendError, match=r"No space left.*Set TMPDIR"):
        disk_arrays.large_empty((10**7,), float)


def test_no_folder_is_left_even_by_a_killed_process(tmp_path):
    def left_after(ending):
        # A bare package saves importing the whole engine.
        code = (
            "import os, sys, types; sys.modules['blending'] = bare = types.ModuleType('blending');"
            f"bare.__path__ = [{str(PACKAGE)!r}];"
            "from blending.compute.disk_arrays import large_empty;"
            f"held = large_empty((10**7,), 'u1'); {ending}"
        )
        subprocess.run([sys.executable, "-c", code], env=os.environ | {"TMPDIR": str(tmp_path)})
        return list(tmp_path.iterdir())

    (ours := tmp_path / f"seablend-record-{platform.node()}-{os.getpid()}.x").mkdir()
    assert len(left_after("os._exit(1)")) == 2
    assert left_after("") == [ours]
