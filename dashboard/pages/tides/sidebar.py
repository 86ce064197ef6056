"""The Tides page's controls."""

from functools import partial
from typing import Any

import panel as pn
import panel_material_ui as pmui

from blending.methods.boundary_tide.settings import Prior
from blending.ocean.twins.german_bight import Setup
from dashboard.pages.common.page import Page
from dashboard.pages.tides.choices import PERTURBATIONS, View
from dashboard.pages.tides.results import QUICK_MEMBERS, QUICK_SETUP
from dashboard.widgets.controls import (
    COMPACT,
    Control,
    button,
    control_for,
    folded,
    view_buttons,
    view_select,
)
from dashboard.widgets.text import LiveText, small_print

_UNFOLDED = ("radar", "s_hf", "s_radial", "altimetry", "s_eot")
_ENSEMBLE = ("members", "length_km", "grid_km")
_FOLDED = ("days", "constituents", "size", "seed")
_IN_TOOLBAR: dict[str, Any] = {"size": "small", "width": 110, "align": "center", "margin": (6, 4)}
_COST = small_print("The settings below run a new ensemble, which is then kept.")


class Sidebar:
    def __init__(self, page: Page) -> None:
        self._page = page
        self._groups = {key: name for name, one in page.choices.items() for key in one.declared()}
        self._controls = {
            key: control_for(setting, setting.default, partial(self._choose, key))
            for name in ("weighting", "prior", "setup")
            for key, setting in page.choices[name].declared().items()
        }
        declared = View.declared()
        changed = {key: partial(self._choose, key) for key in declared}
        member = declared["member"]
        number = pmui.IntInput(
            label=member.label, description=member.doc, start=1, value=1, **_IN_TOOLBAR
        )
        self._controls |= {
            "maps": view_buttons(declared["maps"], changed["maps"]),
            "constituent": view_select(
                declared["constituent"], {"M2": "M2"}, changed["constituent"]
            ),
            "member": Control(number, changed["member"]),
        }

        widgets = {key: control.widget for key, control in self._controls.items()}
        page.toolbar.objects = [widgets[key] for key in declared]
        self.widgets = [
            *(widgets[key] for key in _UNFOLDED),
            LiveText(html=_COST, **COMPACT),
            *(widgets[key] for key in _ENSEMBLE),
            pn.Row(
                self._preset("Quick look", QUICK_SETUP, QUICK_MEMBERS),
                self._preset("Full size", Setup(), Prior().members),
                sizing_mode="stretch_width",
            ),
            folded("More settings", *(widgets[key] for key in _FOLDED)),
        ]

    def follow(self) -> None:
        choices = self._page.choices
        values = {key: getattr(choices[group], key) for key, group in self._groups.items()}
        del values["constituent"]
        radar = choices["weighting"].radar_setting
        for key, value in values.items():
            self._controls[key].show(value)
        for key in ("s_hf", "s_radial"):
            self._controls[key].widget.param.update(
                visible=key == radar, disabled=values["radar"] == "none"
            )
        self._controls["s_eot"].widget.disabled = not values["altimetry"]
        self._controls["member"].widget.param.update(
            visible=values["maps"] == PERTURBATIONS, end=max(values["members"], values["member"])
        )

    def show_constituent(self, name: str, among: tuple[str, ...]) -> None:
        self._controls["constituent"].show(
            name, options={one: one for one in among}, visible=len(among) > 1
        )

    def _choose(self, key: str, value: object) -> None:
        self._page.choose(self._groups[key], **{key: value})

    def _preset(self, label: str, setup: Setup, members: int) -> pmui.Button:
        chosen: dict[str, dict[str, object]] = {
            "setup": setup.values(),
            "prior": {"members": members},
        }
        meaning = f"{members} members, {setup.days} days and a {setup.grid_km:g} km grid."
        return button(label, meaning, lambda: self._page.choose_all(chosen), **COMPACT)
