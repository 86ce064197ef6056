"""The Blend page's controls."""

import math
from collections.abc import Callable
from functools import partial
from typing import Any

import panel as pn
import panel_material_ui as pmui

from blending.core.problem import Problem
from blending.core.settings import PerSite, Quantity
from blending.methods import METHODS, name_of
from blending.methods.base import Method, automatic_length_km
from blending.methods.etkf.ensemble import full_size
from blending.methods.least_squares import automatic_search_km
from blending.methods.nudging.method import automatic_radius_km, smallest_radius_km
from blending.runs.advice import BEST_WITHOUT_A_MODEL, PURPOSES, better_method
from dashboard.pages.blend.choices import Blending
from dashboard.pages.blend.frames import Slider
from dashboard.pages.blend.state import BlendState
from dashboard.widgets.controls import BOXED, COMPACT, Control, button, control_for, folded
from dashboard.widgets.text import LiveText, small_print

_FIRST_ON_A_PHONE = "@media (max-width: 600px) { :host { order: -1; } }"


class Sidebar:
    def __init__(
        self, state: BlendState, use_best: Callable[[], None], *, by_patches: bool
    ) -> None:
        self._state = state
        case = state.run.case
        names = {case.site_name(site): site for site in case.sites}
        self._sites = Control(
            pmui.CheckBoxGroup(
                label="Sites to blend",
                options=names,
                inline=True,
                description="The other sites are withheld, and only score the blend.",
                **COMPACT,
            ),
            state.choose_sites,
        )
        titles = {kind.title: name for name, kind in METHODS.items()}
        self._method = Control(
            pmui.Select(
                label=Blending.param.method.label,
                description=Blending.param.method.doc,
                options=titles,
                size="small",
                visible=len(titles) > 1,
                **BOXED,
            ),
            state.choose_method,
        )
        where = "on withheld patches" if by_patches else "at the other sites"
        self.best = button(
            "Use the best",
            f"the value that scores best {where}. It waits for the curve.",
            use_best,
            disabled=True,
            margin=(2, 12, 10, 12),
        )
        self._purpose = LiveText(sizing_mode="stretch_width", margin=(0, 12))
        self._better = button(
            f"Show the {METHODS[BEST_WITHOUT_A_MODEL].title.lower()}",
            "without a model, it is usually more accurate.",
            lambda: state.choose_method(BEST_WITHOUT_A_MODEL),
            **COMPACT,
        )
        self._settings = pn.Column(sizing_mode="stretch_width", stylesheets=[_FIRST_ON_A_PHONE])
        self._built_for: type | None = None
        self._refresh()
        state.param.watch(self._refresh, "run")
        self.widgets = [
            self._method.widget,
            self._purpose,
            self._better,
            self._sites.widget,
            self._settings,
        ]

    def _build(self) -> None:
        state, method, case = self._state, self._state.run.method, self._state.run.case
        declared, tuned = method.declared(), method.tuned
        if "radius" in declared:
            declared["radius"] = _usable_radii(declared["radius"], case.problem)
        self._common = control_for(
            declared[tuned],
            getattr(method, tuned),
            partial(state.tune, None),
            **self._wording(tuned),
        )
        self._own = {
            site: control_for(
                declared[tuned],
                method.tuned_at(site),
                partial(state.tune, site),
                label=f"Error at {case.site_name(site)}",
            )
            for site in case.sites
            if method.tunes_per_site()
        }
        self._link = Control(
            pmui.Switch(
                label="Same for all sites",
                description="Off gives each site an error of its own.",
                size="small",
                visible=len(self._own) > 1,
                **COMPACT,
            ),
            state.link,
        )
        unused = {tuned, *method.idle(case.problem)}
        self._others = {
            key: control_for(
                setting, self._value(key), partial(state.change, key), **self._wording(key)
            )
            for key, setting in declared.items()
            if key not in unused and not isinstance(setting, PerSite)
        }
        first = [key for key in (*method.headline, "length_scale") if key in self._others]
        self._unfolded = first
        rest = [control.widget for key, control in self._others.items() if key not in first]
        self._settings.objects = [
            *(control.widget for control in (self._common, *self._own.values(), self._link)),
            self.best,
            *(self._others[key].widget for key in first),
            folded("More settings", *rest),
        ]

    @property
    def sliders(self) -> list[Slider]:
        """Those in sight, the main one first."""

        def changed(key: str, method: Method, value: object) -> Method:
            return method.changed(**{key: value})

        tuned = self._state.run.method.tuned
        controls = {tuned: self._common} | {key: self._others[key] for key in self._unfolded}
        if not self._common.is_slider:
            return []
        return [Slider(x, partial(changed, key)) for key, x in controls.items() if x.is_slider]

    def _value(self, key: str) -> object:
        run = self._state.run
        value = getattr(run.method, key)
        return automatic_radius_km(run.case.problem) if key == "radius" and not value else value

    def _wording(self, key: str) -> dict[str, Any]:
        run = self._state.run
        if key == "members":
            size = full_size(run.case.problem)
            return {"unset": str(size), "below": size}
        if key == "length_scale":
            return {"unset": f"{automatic_length_km(run.case.problem):g}, automatic"}
        if key == "search_radius":
            return {"unset": f"{automatic_search_km(run.case.problem):g}, automatic"}
        if key == "window":
            return {"unset": "whole record", "below": math.inf}
        if key in ("nudging_time", "decay_time"):
            return {"unset": "off", "below": math.inf}
        return {"unset": "off"} if key == "localisation" else {}

    def _refresh(self, *_: object) -> None:
        run, linked = self._state.run, self._state.linked
        if type(run.method) is not self._built_for:
            self._built_for = type(run.method)
            self._build()
        self._method.show(name := name_of(run.method))
        purpose = PURPOSES.get(name, "")
        self._better.visible = better_method(run.method, run.given) is not None
        if self._better.visible:
            purpose += " Without a model, another method does better."
        self._purpose.html = small_print(purpose)
        if set(self._sites.widget.value) != set(run.sites):
            self._sites.show(list(run.sites))
        self._link.show(linked)
        self._common.show(getattr(run.method, run.method.tuned))
        self._common.widget.visible = linked
        for site, control in self._own.items():
            control.widget.visible = not linked
            if not linked:
                control.show(run.method.tuned_at(site))
        for key, control in self._others.items():
            control.show(self._value(key))


def _usable_radii(setting: Any, problem: Problem) -> Quantity:
    """The radius with only the values that this grid allows, the automatic one among them."""
    return Quantity(
        automatic_radius_km(problem),
        bounds=setting.bounds,
        softbounds=(smallest_radius_km(problem), 10 * automatic_radius_km(problem)),
        unit=setting.unit,
        label=setting.label,
        doc=setting.doc,
    )
