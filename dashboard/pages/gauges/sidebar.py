"""The Gauges page's controls."""

from collections.abc import Callable

import panel_material_ui as pmui

from dashboard.pages.common.form import Form
from dashboard.pages.common.page import Page
from dashboard.pages.common.upload_box import UploadBox
from dashboard.pages.gauges.choices import Stations, joined
from dashboard.widgets.controls import BOXED, COMPACT, Control, folded
from dashboard.widgets.text import LiveText, small_print

_UNFOLDED = ("situation", "covariance")
_UPLOAD_HELP = small_print(
    "Your own CSV: columns time, station, lon, lat, observed (m), model (m). Only you see it."
)


class Sidebar:
    def __init__(self, page: Page, upload: UploadBox, open_data: Callable[[str], None]) -> None:
        def changed(key: str, value: str) -> None:
            if key == "data":
                open_data(value)
            else:
                page.choose("stations", shown=value)

        self._stations, self._gauging = Form(page, "stations", changed), Form(page, "gauging")
        about = Stations.param.unmeasured
        self._unmeasured = Control(
            pmui.MultiChoice(label=about.label, description=about.doc, **BOXED),
            lambda names: page.choose("stations", unmeasured=joined(names)),
        )
        first, rest = self._gauging.controls(_UNFOLDED)
        self.widgets = [
            self._stations.select("data"),
            self._unmeasured.widget,
            self._stations.select("shown"),
            *first,
            folded("More settings", *rest),
            LiveText(html=_UPLOAD_HELP, **COMPACT),
            upload,
        ]

    def follow(
        self, offered: list[str], names: list[str], unmeasured: list[str], shown: int
    ) -> None:
        self._stations.show("data", self._stations.chosen.data, offered)
        self._stations.show("shown", names[shown], names)
        self._unmeasured.show(list(unmeasured), options=names)
        self._gauging.follow()
