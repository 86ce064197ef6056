"""`KeyedJob`, for a result that has to follow the visitor's choices."""

from collections.abc import Callable, Iterable
from typing import Generic

from blending.compute.progress import Progress
from dashboard.jobs.background import BackgroundJob, Result

_NO_KEY = object()


class KeyedJob(Generic[Result]):
    """Computes again only when the key changes, which stands for all that the result depends on.

    `show` gets each stage of the result, and `result` is the latest. `outdated` is called when the
    key changes. Work that failed or was cancelled is forgotten, so asking again starts it again.
    """

    def __init__(
        self,
        job: BackgroundJob,
        show: Callable[[Result], None],
        outdated: Callable[[], None] = lambda: None,
    ) -> None:
        self.job, self._show, self._outdated = job, show, outdated
        self.result: Result | None = None
        self._wanted_key = self._result_key = _NO_KEY
        self._started = False

    @property
    def stale(self) -> bool:
        """Whether `result` is missing, or belongs to other choices."""
        return self.result is None or self._result_key != self._wanted_key

    @property
    def current(self) -> Result | None:
        return None if self.stale else self.result

    def expect(self, key: object) -> bool:
        """Drop the work for any other key, without starting yet. Tells whether the key is new."""
        if key == self._wanted_key:
            return False
        self.cancel()
        self._wanted_key, self._started = key, False
        self._outdated()
        return True

    def follow(
        self,
        key: object,
        work: Callable[[Progress], Iterable[Result]],
        *,
        after: float = 0.0,
        undo: Callable[[], None] | None = None,
    ) -> bool:
        """Start `work`, unless it is under way or done for this key. Tells whether it started."""
        if self._started and key == self._wanted_key:
            return False
        self._wanted_key, self._started = key, True
        self._outdated()

        def show(result: Result) -> None:
            self.result, self._result_key = result, key
            self._show(result)

        def failed() -> None:
            self._started = False
            if undo:
                undo()

        self.job.run(work, show, after=after, undo=failed)
        return True

    def cancel(self) -> None:
        """Stop unfinished work. A finished result is kept."""
        if self.job.busy:
            self.job.cancel()
            self._started = False
