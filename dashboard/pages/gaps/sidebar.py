"""The Gaps page's controls."""

import math
from collections.abc import Callable
from functools import partial
from typing import Any

import panel_material_ui as pmui

from blending.core.settings import Quantity
from blending.prepare.gaps import Gaps, record_hours
from blending.runs.case import Case
from dashboard.pages.common.form import Form
from dashboard.pages.common.page import Page
from dashboard.widgets.controls import BOXED, COMPACT, Control, button, folded

EDGES = ("west", "south", "east", "north")
_UNFOLDED = ("smoothing", "modes")


class Sidebar:
    """`own_gap` is told of changes to the radars that are off and to the box."""

    def __init__(
        self, page: Page, case: Case, own_gap: Callable[..., None], draw: Callable[[], None]
    ) -> None:
        self._case = case
        self._gaps, self._method = gaps, method = Form(page, "gaps"), Form(page, "method")
        declared, length = Gaps.declared(), max(1.0, float(record_hours(case.times)[-1]))

        def typed(key: str, degrees: str) -> None:
            own_gap(**{key: degrees})

        self._edges = {
            key: Control(
                pmui.TextInput(
                    label=f"{declared[key].label} ({declared[key].unit})",
                    description=declared[key].doc,
                    size="small",
                    **BOXED,
                ),
                partial(typed, key),
            )
            for key in EDGES
        }
        self._off = Control(
            pmui.CheckBoxGroup(
                label="Switch off",
                options={case.site_name(site): site for site in case.sites},
                inline=True,
                description="These radars are silent from the start below, for its length.",
                **COMPACT,
            ),
            lambda sites: own_gap(off=",".join(sites)),
        )
        self._box_button = button(
            "Draw a box",
            "every radial inside is hidden. Drag on a map, or type its edges below.",
            lambda: own_gap(**dict.fromkeys(EDGES)) if gaps.chosen.box else draw(),
            margin=(2, 12, 8, 12),
        )
        first, rest = method.controls(
            _UNFOLDED, window={"unset": "whole record", "below": math.inf}
        )
        self.widgets = [
            gaps.control("scenario"),
            self._off.widget,
            self._box_button,
            gaps.control("start", _up_to(declared["start"], length)),
            gaps.control("hours", _up_to(declared["hours"], min(length, 168))),
            *first,
            folded("Edges of the box", *(edge.widget for edge in self._edges.values())),
            folded("More settings", *rest),
        ]

    def follow(self, *, drawing: bool) -> None:
        gaps = self._gaps.chosen
        self._gaps.follow()
        self._method.follow()
        for key, control in self._edges.items():
            control.show("" if getattr(gaps, key) is None else f"{getattr(gaps, key):.7g}")
        silent = [site for site in self._case.sites if site in gaps.silent]
        if set(silent) != set(self._off.widget.value):
            self._off.show(silent)
        for key in ("start", "hours"):
            self._gaps[key].disabled = not (gaps.silent or gaps.box)
        idle = "Drag on a map…" if drawing else "Draw a box"
        self._box_button.label = "Remove the box" if gaps.box else idle


def _up_to(setting: Quantity, hours: float) -> Quantity:
    about: dict[str, Any] = {"unit": setting.unit, "label": setting.label, "doc": setting.doc}
    return Quantity(0.0, bounds=setting.bounds, softbounds=(0, hours), step=1, **about)
