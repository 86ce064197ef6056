"""One server's challenge: it scores entries, keeps them, and tells the pages."""

import json
import threading
from collections.abc import Callable
from datetime import UTC, datetime
from importlib.metadata import version
from math import isfinite
from weakref import WeakSet

from blending.compute.progress import Progress
from blending.errors import SeablendError
from blending.experiments.compare.candidates import assignments
from blending.methods import name_of
from blending.methods.base import Method
from blending.runs.run import Run
from dashboard.pages.challenge.scoreboard import Entry, Scoreboard, check_room, clean_name
from dashboard.pages.challenge.scoring import ScoringData, entry_score
from dashboard.visitor.cases import CaseLoader, name_of_case
from dashboard.visitor.link import texts_of


class Workshop:
    """`run` is on the whole record, and `loader` is all that the pages get of it."""

    def __init__(self, run: Run, scoreboard: Scoreboard) -> None:
        self._scoreboard, self._lock = scoreboard, threading.Lock()
        self._scoring_data = ScoringData.of(run.case)
        self.rule, self.simulated = self._scoring_data.rule, run.case.simulated
        self.loader = CaseLoader.of_part(run, self._scoring_data.kept_back_from)
        # Scores compare only on the same data, prepared in the same way.
        prepared = assignments(texts_of(run.case.preparation))
        self._challenge = f"{name_of_case(run.case)} {prepared}".strip()
        self.entries = self._stored()
        self.other_cases = sorted({x.challenge for x in scoreboard.entries()} - {self._challenge})
        self.listeners: WeakSet[Callable[[], None]] = WeakSet()

    def check_case(self, tuned_on: CaseLoader) -> None:
        if tuned_on.name != self.loader.name:
            raise SeablendError(
                f"The Blend page shows {tuned_on.label}, but entries are scored on "
                f"{self.loader.label}. “Change them on Blend” opens that case."
            )

    def enter(self, typed_name: str, method: Method, progress: Progress) -> Entry:
        name, splits = clean_name(typed_name), self._scoring_data.splits
        check_room(self.entries, name)
        method = Run.of(self.loader.run(progress).case, method).method
        score = entry_score(splits, method, progress)
        if not isfinite(score.rms):
            raise SeablendError("These settings give no finite currents, and cannot be scored.")
        entry = Entry(
            self._challenge,
            name,
            f"{datetime.now(UTC):%Y-%m-%d %H:%M:%S}",
            name_of(method),
            json.dumps(method.values(), ensure_ascii=False),
            *score,
            simulated=str(self.simulated).lower(),
            seablend=version("seablend"),
        )
        with self._lock:
            self._scoreboard.add(entry)
            self.entries = self._stored()
        for listener in list(self.listeners):
            listener()
        return entry

    def _stored(self) -> list[Entry]:
        return [entry for entry in self._scoreboard.entries() if entry.challenge == self._challenge]
