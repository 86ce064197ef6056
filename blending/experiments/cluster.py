"""Jobs on dask.distributed."""

import io
import pickle
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import contextmanager, suppress
from typing import Any

import numpy as np
from distributed import Client, Future, KilledWorker

from blending.core.currents import Currents
from blending.core.errors import SeablendError
from blending.core.grid import Grid
from blending.core.problem import Problem
from blending.core.radials import Radials
from blending.core.spill import ByName, NotSharedError
from blending.experiments import parcels
from blending.scores.withholding import Split

CONNECT_SECONDS = 10
_SENT_ONCE = (Problem, Currents, Radials, Grid, Split)
# Results come in order, so some must wait. This bounds what the workers hold.
_JOBS_PER_THREAD = 3


class Cluster:
    def __init__(self, address: str) -> None:
        if not address.strip():
            raise SeablendError("--scheduler needs an address, such as tcp://127.0.0.1:8786.")
        self.address = address
        self._names: dict[object, str] = {}
        self._sent: list[str] = []
        self._sharing_files = True
        try:
            self._client = Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError, RuntimeError) as error:
            raise SeablendError(
                f"No Dask scheduler answers at {address!r} ({error}). Give an address such as "
                "tcp://127.0.0.1:8786, or leave --scheduler out to use this machine."
            ) from error
        try:
            with self._explained():
                self._check_workers()
                self._take_back(self._client.run_on_scheduler(parcels.abandoned))
        except BaseException:
            self._client.close()
            raise

    @property
    def threads(self) -> list[int]:
        """Of each worker that there is now."""
        with self._explained():
            return list(self._client.nthreads().values())

    def map(self, task: Callable[[Any], Any], jobs: Sequence[Any]) -> Iterator[Any]:
        """Results in order. Dask gives the jobs of a lost worker to another."""
        waiting = deque(jobs)
        running: deque[tuple[Any, Future]] = deque()
        while waiting or running:
            with self._explained():
                room = _JOBS_PER_THREAD * max(sum(self.threads), 1)
                while waiting and len(running) < room:
                    job = waiting.popleft()
                    running.append((job, self._submitted(task, job)))
                try:
                    result = running[0][1].result()
                except NotSharedError:
                    if not self._sharing_files:
                        raise
                    # A worker has joined that cannot see the files, so all get copies from now on.
                    self._sharing_files, self._names = False, {}
                    while running:
                        waiting.appendleft(running.pop()[0])
                    continue
                running.popleft()
            yield result

    def close(self) -> None:
        if self._client.status == "running":
            self._take_back(self._sent)
        self._client.close()

    def _submitted(self, task: Callable[[Any], Any], job: Any) -> Future:
        pickled = self._pickled((task, job))
        return self._client.submit(
            parcels.run_job, pickled, parcels.installed_version(), pure=False
        )

    def _check_workers(self) -> None:
        for worker, theirs in self._client.run(parcels.installed_version).items():
            parcels.refuse_other_code(worker, theirs, parcels.installed_version())

    def _take_back(self, names: Sequence[str]) -> None:
        for name in names:
            # A worker may have died, or another command been quicker.
            with suppress(OSError, ValueError, KeyError):
                self._client.unregister_worker_plugin(name)

    def _pickled(self, whole: object) -> bytes:
        name_of, is_shared = self._name_of, self._is_shared

        class Pickler(pickle.Pickler):
            def persistent_id(self, part: object) -> str | None:
                return name_of(part) if isinstance(part, _SENT_ONCE) and part is not whole else None

            def reducer_override(self, part: object) -> Any:
                if isinstance(part, ByName) and not is_shared(part.path):
                    return np.asarray, (part.array,)
                return NotImplemented

        Pickler(written := io.BytesIO(), pickle.HIGHEST_PROTOCOL).dump(whole)
        return written.getvalue()

    def _is_shared(self, path: str) -> bool:
        if not self._sharing_files:
            return False
        answers = self._client.run(parcels.can_open, path, on_error="ignore")
        return bool(answers) and all(answers.values())

    def _name_of(self, large: object) -> str:
        if large not in self._names:
            parcel = parcels.Parcel(self._pickled(large))
            name = self._names[large] = f"{parcels.PREFIX}{self._client.id} {len(self._sent)}"
            self._sent.append(name)
            try:
                self._client.register_plugin(parcel, name=name)
            except OSError:
                # A worker died meanwhile, and it is unknown which others were reached.
                self._client.register_plugin(parcel, name=name)
        return self._names[large]

    @contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        except KilledWorker as error:
            raise SeablendError(
                f"One job stopped {error.allowed_failures + 1} workers at {self.address} in turn. "
                "They may need more memory; their logs say."
            ) from error
        except ImportError as error:
            raise SeablendError(
                f"The scheduler at {self.address} and its workers need Seablend installed "
                f"({error})."
            ) from error
        except (OSError, CancelledError) as error:
            raise SeablendError(f"The cluster at {self.address} failed ({error}).") from error
