"""The Galway page's controls."""

from dashboard.pages.common.form import Form
from dashboard.pages.common.page import Page
from dashboard.widgets.controls import folded

_UNFOLDED = ("t_a", "z_d", "cycle", "depth_reading", "observations")
_WORDING = {"cycle": {"unset": "every step"}, "t_d": {"unset": "none"}}


class Sidebar:
    def __init__(self, page: Page) -> None:
        self._forms = nudging, view = Form(page, "nudging"), Form(page, "view")
        first, rest = nudging.controls(_UNFOLDED, **_WORDING)
        more = folded("More settings", view.control("place"), *rest)
        self.widgets = [*first, view.control("period"), more]

    def follow(self) -> None:
        for form in self._forms:
            form.follow()
