"""Jobs on dask.distributed."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import closing, contextmanager, suppress
from typing import Any

import numpy as np
from distributed import Client, Future, KilledWorker

from blending.compute import cluster_worker, transfer
from blending.compute.disk_arrays import ByFile, NotSharedError
from blending.compute.jobs import using
from blending.errors import SeablendError

CONNECT_SECONDS = 10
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
                self._take_back(self._client.run_on_scheduler(cluster_worker.abandoned))
        except BaseException:
            self._client.close()
            raise

    @property
    def threads(self) -> list[int]:
        """Of each worker that there is now."""
        with self._explained():
            return list(self._client.nthreads().values())

    def map(self, task: Callable[[Any], Any], jobs: Iterable[Any]) -> Iterator[Any]:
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
            cluster_worker.run_job, pickled, cluster_worker.installed_version(), pure=False
        )

    def _check_workers(self) -> None:
        for worker, theirs in self._client.run(cluster_worker.installed_version).items():
            cluster_worker.refuse_other_code(worker, theirs, cluster_worker.installed_version())

    def _take_back(self, names: Sequence[str]) -> None:
        for name in names:
            # A worker may have died, or another command been quicker.
            with suppress(OSError, ValueError, KeyError):
                self._client.unregister_worker_plugin(name)

    def _pickled(self, whole: object) -> bytes:
        def copied_unless_shared(part: object) -> Any:
            if isinstance(part, ByFile) and not self._is_shared(part.path):
                return np.asarray, (part.array,)
            return NotImplemented

        return transfer.dumps(whole, self._name_of, copied_unless_shared)

    def _is_shared(self, path: str) -> bool:
        if not self._sharing_files:
            return False
        answers = self._client.run(cluster_worker.can_open, path, on_error="ignore")
        return bool(answers) and all(answers.values())

    def _name_of(self, large: object) -> str:
        if large not in self._names:
            stored = cluster_worker.StoredObject(self._pickled(large))
            name = self._names[large] = (
                f"{cluster_worker.PREFIX}{self._client.id} {len(self._sent)}"
            )
            self._sent.append(name)
            try:
                self._client.register_plugin(stored, name=name)
            except OSError:
                # A worker died meanwhile, and it is unknown which others were reached.
                self._client.register_plugin(stored, name=name)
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


@contextmanager
def on_cluster(address: str) -> Iterator[Cluster]:
    """Within this block, the thread's `map_jobs` goes to the Dask scheduler at the address."""
    with closing(Cluster(address)) as cluster, using(cluster):
        yield cluster
