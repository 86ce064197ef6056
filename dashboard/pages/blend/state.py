"""The Blend page's choices as they apply to one case."""

from collections.abc import Callable, Sequence
from typing import Any

import param

from blending.errors import SeablendError
from blending.methods import name_of
from blending.methods.base import Method
from blending.runs.run import Run
from blending.scores.sweep import Sweep
from dashboard.pages.blend.choices import run_of, sites_text
from dashboard.pages.common.page import Page

_OF_THE_MAPS = {"view", "overlay"}


class BlendState(param.Parameterized):
    """`run` only ever holds choices that suit the case. Others are undone, and `refuse` is told.

    `working` are the choices that `run` was made from.
    """

    run: Run = param.Parameter()  # type: ignore[assignment]
    site = param.String(doc="The site whose radials and scores are shown.")
    view = param.String("Currents")

    def __init__(
        self, page: Page, run: Run, working: dict[str, Any], refuse: Callable[[str], None]
    ) -> None:
        super().__init__(run=run, site=run.case.sites[0])
        self._page, self._working, self._refuse = page, working, refuse

    def follow(self) -> None:
        choices = self._page.choices
        case, view = self.run.case, choices["view"]
        if any(
            choices[group] is not self._working[group] for group in choices.keys() - _OF_THE_MAPS
        ):
            try:
                self.run = run_of(case, choices)
            except SeablendError as error:
                self._page.choices = self._working | {x: choices[x] for x in _OF_THE_MAPS}
                self._undo(error)
                return
        self._working = choices
        self.param.update(
            site=view.site if view.site in case.sites else case.sites[0], view=view.maps
        )

    @property
    def linked(self) -> bool:
        return not self.run.method.per_site

    def choose_sites(self, sites: Sequence[str]) -> None:
        every = set(sites) == set(self.run.case.sites)
        self._page.choose("run", sites=sites_text(None if every else sites))

    def choose_method(self, name: str) -> None:
        self._page.choose("run", method=name)

    def change(self, key: str, value: object) -> None:
        self._use(lambda: self.run.method.changed(**{key: value}))

    def tune(self, site: str | None, value: float) -> None:
        """Set the main setting: for one site where each has its own, else for all."""
        method = self.run.method
        own = None if site is None or self.linked else self._each_site() | {site: value}
        self._use(lambda: method.with_tuned(own or value))

    def link(self, linked: bool) -> None:
        method = self.run.method
        self._use(
            lambda: method.with_tuned(
                getattr(method, method.tuned) if linked else self._each_site()
            )
        )

    def use_best(self, sweep: Sweep) -> None:
        self._use(lambda: self.run.with_some_site().with_best(sweep).method)

    def _each_site(self) -> dict[str, float]:
        return {site: self.run.method.tuned_at(site) for site in self.run.case.sites}

    def _use(self, method: Callable[[], Method]) -> None:
        try:
            self._page.choose_all({name_of(self.run.method): method()})
        except SeablendError as error:
            self._undo(error)

    def _undo(self, error: SeablendError) -> None:
        # This puts the widgets back on the settings that the page still shows.
        self.param.trigger("run")
        self._refuse(str(error))
