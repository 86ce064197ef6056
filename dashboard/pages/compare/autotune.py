"""The Auto-tune view: a search of the method's settings, and what its innovations suggest."""

from functools import partial

import numpy as np
import panel as pn

from blending.drawing.charts import Axis, Chart, Series
from blending.drawing.scene import Scene
from blending.experiments.compare import candidates, tables
from blending.experiments.compare.comparison import Comparison
from blending.experiments.compare.tuning import Tuning, tunings
from blending.methods import name_of
from blending.reports.text import listed
from blending.scores.desroziers import Diagnosis, diagnose
from dashboard.jobs.keyed import KeyedJob
from dashboard.pages.common.form import Form
from dashboard.pages.common.page import Page
from dashboard.pages.compare.styles import method_style
from dashboard.pages.compare.view import SETTLE, View
from dashboard.plots.charts import ChartPane
from dashboard.plots.layout import PlotRow
from dashboard.widgets.controls import button
from dashboard.widgets.text import Table, small_print

_HEIGHT = "clamp(220px, 0.45 * (100vh - 175px), 420px)"
_DESROZIERS = (
    "A second opinion that withholds nothing: Desroziers’ diagnostics split the innovations of the "
    "present settings into the errors of first guess and radials. The representativity error is "
    "what the instrument does not account for. Errors that neighbouring cells share are missed, so "
    "a search often asks for more."
)


class AutoTuneView(View):
    def __init__(self, page: Page, scene: Scene) -> None:
        super().__init__(page, scene)
        self._search_job = page.job()
        self._diagnoses: KeyedJob[dict[str, Diagnosis]] = page.keyed_job(self._draw)
        self._form = Form(page, "search")
        self._button = button(
            "Start the search",
            "its winner becomes the method’s settings.",
            self._start_or_stop,
            variant="contained",
            width=150,
            align="center",
        )
        self.toolbar = [self._form.control("runs"), self._form.control("vary"), self._button]
        self._chart = ChartPane("search")
        self._row = pn.Column(
            PlotRow([self._chart], _HEIGHT), sizing_mode="stretch_width", visible=False
        )
        self.body = [self._row, self.text]
        self._subject: object = None
        self._tuning: Tuning | None = None
        self._searching = False

    def follow(self, comparison: Comparison) -> None:
        self._holdout, method = comparison.holdout, self.method
        self._form.follow()
        if (subject := (self._holdout, type(method))) != self._subject:
            self._stop()
            self._subject, self._tuning = subject, None
        given = self._holdout.test.given
        self._diagnoses.follow(
            (self._holdout, method.key), lambda progress: [diagnose(given, method)], after=SETTLE
        )
        self._draw()

    def close(self) -> None:
        self._stop()
        self._diagnoses.cancel()

    def _start_or_stop(self) -> None:
        self.page.notice.mark_stale()
        if self._searching:
            self._stop()
        else:
            self._tuning, self._searching = None, True
            work = partial(tunings, self._holdout, self.method, self._form.chosen)
            self._search_job.run(work, self._got_stage, undo=self._stop)
        self._draw()

    def _stop(self) -> None:
        self._search_job.cancel()
        self._searching, self._button.label = False, "Start the search"

    def _got_stage(self, tuning: Tuning) -> None:
        self._tuning, self._searching = tuning, tuning.verdict is None
        if tuning.verdict:
            self.page.choose(name_of(tuning.winner), **tuning.winner.values())
        self._draw()

    def _draw(self, *_: object) -> None:
        tuning, method, holdout = self._tuning, self.method, self._holdout
        self._button.label = "Stop" if self._searching else "Start the search"
        self._row.visible = tuning is not None
        keys = ", ".join(candidates.variable(method, holdout.test.given))
        parts: list[Table | str] = [small_print(f"{method.title} can vary: {keys}.")]
        if tuning:
            self._chart.show(_search_chart(tuning))
        else:
            self._chart.clear()
        if tuning and tuning.verdict:
            parts.insert(
                0, Table("Tuned settings", *tables.tuned_settings(tuning, tuning.verdict), 2)
            )
        if diagnoses := self._diagnoses.current:
            parts.append(Table("Desroziers", *tables.diagnoses(holdout.case, method, diagnoses)))
        self.text.show(*parts, small_print(_DESROZIERS))

        if tuning and (tuning.verdict or self._searching):
            self.say(tables.tuning_sentence(tuning), stale=self._searching)
        elif self._searching:
            self.say(f"Tuning {method.title}…", stale=True)
        else:
            self.say(self._second_opinion(diagnoses or {}), stale=not diagnoses)

    def _second_opinion(self, diagnoses: dict[str, Diagnosis]) -> str:
        title, name = self.method.title, self._holdout.case.site_name
        errors = [
            f"{one.representativity:.3f}\xa0m/s at {name(site)}"
            for site, one in diagnoses.items()
            if np.isfinite(one.representativity)
        ]
        if not diagnoses:
            return f"Diagnosing the innovations of {title}…"
        if not errors:
            return f"{title} has no solution at any radial."
        return f"The innovations of {title} suggest a representativity error of {listed(errors)}."


def _search_chart(tuning: Tuning) -> Chart:
    rms = np.array([rms for _, rms in tuning.tried])
    runs, (kind, marker) = 1 + np.arange(rms.size), method_style(tuning.start)
    changed = candidates.assignments(candidates.changes(tuning.winner, tuning.start))
    series = [
        Series("each", "Each run", kind, runs, rms, marker, faint=True),
        Series("best", "The best so far", kind, runs, np.fmin.accumulate(rms)),
    ]
    title = (
        f"Error of each run of the search; the best has {changed or 'the settings at the start'}"
    )
    return Chart(title, Axis("Run"), Axis("RMS error", "m/s"), series)
