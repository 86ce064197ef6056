"""The downloads that every page has: its figures as they are drawn, and their numbers."""

from typing import cast

import panel as pn

from dashboard.pages.common.numbers import numbers_of
from dashboard.pages.common.page import Page
from dashboard.visitor.visitor import Visitor
from dashboard.widgets.controls import COMPACT, button, folded
from dashboard.widgets.saver import File, Saver


def page_saver(visitor: Visitor) -> pn.Column:
    saver = Saver()

    def on_screen() -> tuple[Page, str]:
        page = cast(Page, visitor.pages[visitor.page])
        return page, f"seablend-{visitor.page.lower()}" + "-simulated" * page.notice.simulated

    def figures() -> None:
        page, name = on_screen()
        saver.send_figures(f"{name}.png", page.notice.caption)

    def numbers() -> None:
        page, name = on_screen()
        saver.send(File(f"{name}.zip", numbers_of(page.body, page.notice.caption)))

    options = {"sx": {"justifyContent": "flex-start"}, **COMPACT}
    layout = folded(
        "Save this page",
        button("All figures (PNG)", "saves the plots as they are on screen.", figures, **options),
        button(
            "All numbers (CSV)", "saves each plot and table, in one zip file.", numbers, **options
        ),
    )
    layout.append(saver)
    return layout
