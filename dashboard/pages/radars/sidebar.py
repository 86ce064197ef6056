"""The Radars page's controls."""

from collections.abc import Callable, Sequence

import panel as pn

from blending.core.places import Position
from blending.experiments.placement.sea import Coast, Sea
from blending.experiments.placement.settings import NAMES, written
from dashboard.pages.common.form import Form
from dashboard.pages.common.page import Page
from dashboard.widgets.controls import button, control_for, folded


class Sidebar:
    def __init__(
        self, page: Page, sea: Coast, add: Callable[[], None], remove: Callable[[], None]
    ) -> None:
        self._forms = network, gain = Form(page, "network"), Form(page, "gain")
        self._sites = control_for(
            network.chosen.param.sites, "", lambda text: page.choose("network", sites=text)
        )
        options = {"sx": {"whiteSpace": "nowrap"}, "sizing_mode": "stretch_width", "margin": (0, 4)}
        self._add = button(
            "Add a radar", "where it adds most sea seen at good angles.", add, **options
        )
        self._remove = button(
            "Remove the last",
            "of the radars in the list.",
            remove,
            **options,
        )
        self.of_view = pn.Column(sizing_mode="stretch_width")
        self.widgets = [
            self._sites.widget,
            pn.Row(self._add, self._remove, sizing_mode="stretch_width", margin=(0, 8, 8, 8)),
            self.of_view,
            network.control("range_km", unset=f"automatic, {sea.range_km:g}"),
        ]
        if not isinstance(sea, Sea):
            return
        members = len(sea.ensemble.times)
        self.widgets += [
            gain.control("members", unset=f"all {members}", below=members),
            gain.control("localisation", unset="off", below=2000),
            folded(
                "More settings",
                gain.control("rep_error"),
                network.control("noise"),
                gain.control("seed"),
            ),
        ]

    def follow(self, places: Sequence[Position] | None) -> None:
        """Without `places`, the sites stay as they were typed."""
        for form in self._forms:
            form.follow()
        self._sites.show(self._forms[0].chosen.sites if places is None else written(places))
        if places is not None:
            self._add.disabled, self._remove.disabled = len(places) == len(NAMES), not places
