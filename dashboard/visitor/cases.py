"""The cases that a server offers. Each is loaded once, and shared by all visitors."""

import hashlib
import threading
from collections.abc import Callable, Hashable
from concurrent.futures import Future, wait
from dataclasses import replace
from functools import cache
from weakref import WeakValueDictionary

import numpy as np

from blending.compute.jobs import use_one_blas_thread
from blending.compute.progress import Cancelled, Progress, part_of
from blending.ocean.twins import TWINS, definition
from blending.prepare.pipeline import Preparation
from blending.runs.case import Case, prepare_case
from blending.runs.experiment import DEFAULT_METHOD, Experiment
from blending.runs.inputs import DEFAULT_CASE, Inputs, RawData, gather
from blending.runs.run import Run

WORKSHOP_CASE = "challenge"


class CaseLoader:
    """An experiment, which gives a page its first settings, and its case once loaded.

    `name` stands for the case in a link.
    """

    def __init__(
        self, experiment: Experiment, case: Case | None = None, *, like: "CaseLoader | None" = None
    ) -> None:
        self.experiment = experiment
        twin = experiment.inputs.case or ""
        self.label: str = (
            like.label if like else case.title if case else f"{definition(twin).title} (simulated)"
        )
        self.name: str = like.name if like else name_of_case(case) if case else twin
        self._part: Callable[[RawData], RawData] = like._part if like else lambda whole: whole
        self._family: WeakValueDictionary[Hashable, CaseLoader] = (
            like._family if like else WeakValueDictionary()
        )
        self._family[experiment.preparation.key] = self
        self._given, self._offered = case, like is None
        self._run: Future[Run] = Future()
        self._started = threading.Lock()
        self._latest = (0.0, "Loading")

    @classmethod
    def of_part(cls, run: Run, part: Callable[[RawData], RawData]) -> "CaseLoader":
        """A loader that holds only `part` of the run's inputs, however they are prepared."""
        loader = cls(run.experiment, prepare_case(part(run.case.raw_data), run.case.preparation))
        loader._part = part
        return loader

    def prepared(self, preparation: Preparation) -> "CaseLoader":
        """The same inputs prepared otherwise. Visitors who ask for the same share one."""
        known = self._family.get(preparation.key)
        return known or CaseLoader(replace(self.experiment, preparation=preparation), like=self)

    @property
    def ready(self) -> bool:
        return self._run.done() and self._run.exception() is None

    def start_loading(self) -> None:
        if self._started.acquire(blocking=False):
            threading.Thread(target=self._load, args=(self._note,), daemon=True).start()

    def run(self, progress: Progress) -> Run:
        """Waits for the case. A visitor who stops waiting does not stop it for the others.

        Another preparation is the work of whoever asks, and stops when they no longer want it.
        """
        while not self._run.done():
            if self._offered:
                self.start_loading()
            elif self._started.acquire(blocking=False):
                self._load(progress)
            if not wait([self._run], timeout=0.2).done:
                progress(*self._latest)
        return self._run.result()

    def _note(self, fraction: float, doing: str) -> None:
        self._latest = (fraction, doing)

    def _load(self, progress: Progress) -> None:
        experiment = self.experiment
        try:
            run = Run.of(self._given or self._case(progress), experiment.method, experiment.sites)
            # The first analysis builds what all later ones share.
            run.method.analyse(run.given, np.arange(1))
            self._run.set_result(run)
        except Cancelled:
            self._started.release()
            raise
        except Exception as error:
            self._run.set_exception(error)

    def _case(self, progress: Progress) -> Case:
        inputs, preparation = self.experiment.inputs, self.experiment.preparation
        whole = gather(inputs, preparation, self.experiment.sites or (), part_of(progress, 0, 0.8))
        return prepare_case(self._part(whole), preparation, part_of(progress, 0.8, 1))


class Catalogue:
    """What the server was started on, and then the bundled cases.

    On a `public` server, visitors are not whoever runs it, and may ask less of it.
    """

    def __init__(self, first: CaseLoader, *, public: bool = False) -> None:
        use_one_blas_thread()
        self.public = public
        left_out = first.experiment.inputs.case, WORKSHOP_CASE
        others = [_bundled(name) for name in TWINS if name not in left_out]
        self.loaders = {loader.label: loader for loader in (first, *others)}
        self.first = first
        self.twins = {loader.experiment.inputs.case: loader for loader in (first, *others)}
        first.start_loading()


@cache
def bundled_catalogue() -> Catalogue:
    """For `panel serve`, which listens on every address unless it is told otherwise."""
    return Catalogue(_bundled(DEFAULT_CASE), public=True)


def _bundled(name: str) -> CaseLoader:
    return CaseLoader(Experiment.of(Inputs(name), DEFAULT_METHOD, None, {}))


def name_of_case(case: Case) -> str:
    """A twin's name, or a digest of the files' contents."""
    contents = "".join(sorted(case.raw_data.checksums.values())) + case.title
    digest = hashlib.sha256(contents.encode(errors="replace")).hexdigest()
    return case.raw_data.inputs.case or f"files-{digest[:10]}"
