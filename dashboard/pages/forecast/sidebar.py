"""The Forecast page's controls."""

import panel as pn

from blending.core.problem import Problem
from blending.experiments.forecast.skill import forecasting_methods
from dashboard.pages.common.form import Form
from dashboard.pages.common.page import Page
from dashboard.pages.forecast.choices import method_group
from dashboard.widgets.controls import folded

# The page sets the first two itself, and the last changes no forecast.
_UNUSED = ("stop", "forecast_hours", "past_only")


class Sidebar:
    def __init__(self, page: Page, problem: Problem) -> None:
        self._page, self._problem = page, problem
        self._run, self._shown = Form(page, "run"), Form(page, "shown")
        self._settings = pn.Column(sizing_mode="stretch_width")
        self._built_for = ""
        self.widgets = [
            self._run.select("method"),
            self._settings,
            self._run.control("starts"),
            self._shown.control("place"),
        ]

    def follow(self, name: str) -> None:
        self._run.follow(method={kind.title: key for key, kind in forecasting_methods().items()})
        self._shown.follow()
        if name != self._built_for:
            self._built_for, self._method = name, Form(self._page, method_group(name))
            method = self._method.chosen
            keys = [
                x for x in method.declared() if x not in {*_UNUSED, *method.idle(self._problem)}
            ]
            widgets = {
                key: self._method.control(
                    key, unset="off" if method.param[key].default else "automatic"
                )
                for key in keys
            }
            first = [widgets.pop(key) for key in (method.tuned, *method.headline) if key in widgets]
            self._settings.objects = [*first, folded("More settings", *widgets.values())]
        self._method.follow()
