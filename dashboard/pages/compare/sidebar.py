"""The Compare page's controls: what is withheld, and which runs are compared."""

from functools import partial
from typing import Any

import panel as pn
import panel_material_ui as pmui

from blending.core.settings import PerSite
from blending.methods import METHODS
from blending.methods.base import Method
from blending.methods.etkf.ensemble import full_size
from blending.runs.run import Run
from dashboard.pages.common.form import Form
from dashboard.pages.common.page import Page
from dashboard.pages.compare.choices import adjusting
from dashboard.pages.compare.pins import Pins
from dashboard.widgets.controls import COMPACT, Control, folded


class Sidebar:
    def __init__(self, page: Page, run: Run) -> None:
        self._page, self._run = page, run
        self._withholding, self._runs = Form(page, "withholding"), Form(page, "runs", self._adjust)
        self._site = self._withholding.select("site")
        self._compared = Control(
            pmui.CheckBoxGroup(
                label="Methods to compare",
                options={kind.title: name for name, kind in METHODS.items()},
                description="The method that is being adjusted always takes part.",
                inline=False,
                **COMPACT,
            ),
            lambda names: page.choose("runs", skipped=",".join(sorted(METHODS.keys() - names))),
        )
        self._settings = pn.Column(sizing_mode="stretch_width")
        self._built_for = ""
        self._pins = Pins(page)
        more = (self._withholding.control(key) for key in ("hours", "seed"))
        self.widgets = [
            self._withholding.control("scheme"),
            self._site,
            folded("Window and methods", *more, self._compared.widget),
            self._runs.select("method"),
            self._settings,
            self._pins,
        ]

    def follow(self) -> None:
        scheme, runs = self._withholding.chosen.scheme, self._runs.chosen
        sites = {self._run.case.site_name(site): site for site in sorted(self._run.sites)}
        self._withholding.follow(site=sites if scheme != "patch" else {"all sites": ""} | sites)
        self._site.disabled = scheme == "random"
        self._runs.follow(method={kind.title: name for name, kind in METHODS.items()})
        if set(self._compared.widget.value) != set(runs.compared()):
            self._compared.show(runs.compared())
        if runs.method != self._built_for:
            self._build(runs.method)
        self._method.follow()
        self._pins.follow()

    def _adjust(self, key: str, name: str) -> None:
        self._page.choices = adjusting(self._page.choices, name)

    def _build(self, name: str) -> None:
        self._built_for, self._method = name, Form(self._page, name, partial(self._set, name))
        method: Method = self._method.chosen
        idle = method.idle(self._run.given)
        widgets = {
            key: self._method.control(key, **self._wording(setting))
            for key, setting in method.declared().items()
            if key not in idle and not isinstance(setting, PerSite)
        }
        first = [widgets.pop(key) for key in (method.tuned, *method.headline) if key in widgets]
        more = [folded("More settings", *widgets.values())] if widgets else []
        self._settings.objects = first + more

    def _wording(self, setting: Any) -> dict[str, Any]:
        if setting.name == "members":
            return {"unset": "all", "below": full_size(self._run.given)}
        return {"unset": "default" if setting.default is None else "none"}

    def _set(self, name: str, key: str, value: object) -> None:
        method = self._method.chosen
        own: dict[str, object] = (
            {f"site_{key}": {}} if key == method.tuned and method.per_site else {}
        )
        self._page.choose(name, **{key: value}, **own)
