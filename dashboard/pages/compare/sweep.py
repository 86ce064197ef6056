"""The Sweep view: the error over one setting as a curve, or over two as a heat map."""

from functools import partial
from typing import Any

import numpy as np
import panel as pn

from blending.drawing.charts import Axis, Chart, Series
from blending.drawing.heat_map import heat_map
from blending.drawing.scene import Scene
from blending.errors import SeablendError
from blending.experiments.compare import candidates
from blending.experiments.compare.comparison import Comparison
from blending.experiments.compare.holdout import Holdout
from blending.experiments.compare.tuning import sweeps
from blending.methods import name_of
from dashboard.pages.common.form import Form
from dashboard.pages.common.page import Page
from dashboard.pages.compare.styles import method_style
from dashboard.pages.compare.view import SETTLE, View
from dashboard.plots.charts import ChartPane
from dashboard.plots.layout import PlotRow
from dashboard.widgets.text import small_print

_HEIGHT = "clamp(280px, 100vh - 310px, 640px)"
_ON_A_CURVE, _ON_A_SIDE = 9, 5
_EXPLANATION = (
    "Click to take a setting. A sweep is scored on further gaps of the chosen kind, so that what "
    "you pick here still has to prove itself in the ranking."
)


class SweepView(View):
    def __init__(self, page: Page, scene: Scene) -> None:
        super().__init__(page, scene)
        self._job, self._form = page.keyed_job(self._draw), Form(page, "axes", self._change)
        form = self._form
        self.toolbar = [form.select("x"), form.select("y")]
        self._second = form.control("y_values")
        values = pn.Row(form.control("x_values"), self._second, sizing_mode="stretch_width")
        self._chart = ChartPane("sweep", self._take)
        self.body = [PlotRow([self._chart], _HEIGHT), values, self.text]
        self.text.html = small_print(_EXPLANATION)
        self._axes: dict[str, list[Any]] = {}

    def follow(self, comparison: Comparison) -> None:
        holdout, method = comparison.holdout, self.method
        keys = {self._label(key): key for key in candidates.variable(method, holdout.test.given)}
        self._form.follow(x=keys, y={"none": ""} | keys)
        self._second.disabled = not self._form.chosen.y
        try:
            self._axes = axes = self._wanted(holdout)
        except SeablendError as error:
            self.pause()
            self.page.notice.fail(str(error))
            return
        unswept = candidates.with_values(method, {key: own[0] for key, own in axes.items()})
        work = partial(sweeps, holdout, method, axes)
        self._job.follow((holdout, unswept.key, str(axes)), work, after=SETTLE)
        self._draw(self._job.current or {})

    def pause(self) -> None:
        self._job.cancel()

    def _change(self, key: str, value: str) -> None:
        cleared = {f"{key}_values": ""} if key in ("x", "y") else {}
        self.page.choose("axes", **{key: value}, **cleared)

    def _wanted(self, holdout: Holdout) -> dict[str, list[Any]]:
        chosen, method, given = self._form.chosen, self.method, holdout.test.given
        texts = {chosen.x or method.tuned: chosen.x_values}
        if chosen.y:
            texts.setdefault(chosen.y, chosen.y_values)
        candidates.check_variable(method, given, list(texts))
        count = _ON_A_CURVE if len(texts) == 1 else _ON_A_SIDE
        return {
            key: candidates.listed_values(method, key, text)
            if text.strip()
            else candidates.spread_of(method, given, key, count)
            for key, text in texts.items()
        }

    def _label(self, key: str) -> str:
        setting = self.method.declared()[key]
        unit = getattr(setting, "unit", "")
        return setting.label + (f" ({unit})" if unit else "")

    @property
    def _is_curve(self) -> bool:
        values, *second = self._axes.values()
        return not second and all(map(_is_number, values))

    def _take(self, x: float, y: float) -> None:
        sides = list(self._axes.values())
        if self._is_curve:
            values = [min(sides[0], key=lambda value: abs(value - x))]
        else:
            clicked = list(zip(sides, (x, y), strict=False))
            if not all(0 <= at < len(side) for side, at in clicked):
                return
            values = [side[int(at)] for side, at in clicked]
        method = candidates.with_values(self.method, dict(zip(self._axes, values, strict=True)))
        self.page.choose(name_of(method), **method.values())

    def _draw(self, scores: dict[tuple[Any, ...], float]) -> None:
        total = int(np.prod([len(values) for values in self._axes.values()]))
        partial_result = len(scores) < total
        title = f"RMS error of {self.method.title} (m/s)"
        if partial_result:
            title += f" · {len(scores)} of {total}"
        now = tuple(getattr(self.method, key) for key in self._axes)
        if self._is_curve:
            self._chart.show(self._curve(title, scores))
        else:
            sides = {
                self._label(key): {value: candidates.worded(value) for value in values}
                for key, values in self._axes.items()
            }
            if len(sides) == 1:
                sides[""] = {"": ""}
            cells = {(*cell, "")[:2]: rms for cell, rms in scores.items()}
            self._chart.show(heat_map(title, sides, cells, (*now, "")[:2], failed="refused"))
        self._chart.point_at(now[0] if self._is_curve and now[0] is not None else np.nan)
        self.say(self._sentence(scores, partial_result), stale=partial_result)

    def _curve(self, title: str, scores: dict[tuple[Any, ...], float]) -> Chart:
        [(key, values)] = self._axes.items()
        x = sorted(values)
        y = np.array([scores.get((value,), np.nan) for value in x])
        across = Axis(self._label(key))
        if x[0] > 0 and x[-1] > 10 * x[0]:
            across = Axis(across.label, log=True, ticks={value: f"{value:g}" for value in x})
        kind, marker = method_style(self.method)
        series = Series("rms", "", kind, np.array(x), y, marker)
        return Chart(title, across, Axis("RMS error", "m/s"), [series])

    def _sentence(self, tried: dict[tuple[Any, ...], float], partial_result: bool) -> str:
        title = self.method.title
        scores = {cell: rms for cell, rms in tried.items() if np.isfinite(rms)}
        if not scores:
            return f"Sweeping {title}…" if partial_result else f"{title} has no solution here."
        best = min(scores, key=scores.__getitem__)
        values = candidates.assignments(dict(zip(self._axes, best, strict=True)))
        return (
            f"{title} does best with {values}, at {scores[best]:.4f} m/s. The worst of "
            f"this sweep has {max(scores.values()):.4f} m/s."
        )


def _is_number(value: object) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool)
