"""The frame around the pages, made anew for each visitor."""

from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path
from typing import Any

import panel as pn
import panel_material_ui as pmui
from bokeh.document import Document

from blending.core.registry import Registry
from blending.drawing.style import BRAND, BRAND_ON_DARK
from dashboard.pages import PAGES, STUDIES
from dashboard.pages.blend import frames  # noqa: F401
from dashboard.pages.common.export import export_control
from dashboard.pages.common.own_files import own_files
from dashboard.pages.common.page import Page
from dashboard.patches.bokeh import PATCH_SCRIPT, patch_bokeh
from dashboard.plots import MAP_SCRIPTS
from dashboard.visitor.cases import Catalogue
from dashboard.visitor.link_sync import LinkSync
from dashboard.visitor.visitor import BROWSER_COOKIE, Visitor

# A browser learns the custom components only as it arrives, whichever page it then opens.
from dashboard.widgets import drop_zone, player, pointer, saver  # noqa: F401
from dashboard.widgets.address import Address
from dashboard.widgets.controls import button
from dashboard.widgets.menu import Menu

_TEMPLATE, _CSS, _SCRIPT = (
    Path(__file__).with_name(name).read_text("utf-8")
    for name in ("shell.html", "shell.css", "shell.js")
)
_SCRIPT += MAP_SCRIPTS
_THEME = {
    mode: {"palette": {"primary": {"main": colour}}, "typography": {"fontSize": 13}}
    for mode, colour in (("light", BRAND), ("dark", BRAND_ON_DARK))
}
_WHITE_BUTTON = {"color": "#fff", "borderColor": "#fff9", "fontSize": 13, "textTransform": "none"}
# Each region is a Bokeh root of its own, so that a moving widget does not lay the plots out again.
# That, and its busy flag, which costs every visitor time on every event, rule out `pmui.Page`.
_REGIONS = ("sidebar", "notice", "toolbar", "body")
_LESSONS: Registry[type] = Registry({"panel": "dashboard.lessons.panel:LessonPanel"})


class _Frame(pn.Template):
    def __repr__(self) -> str:
        """Panel describes every widget anew for each root: a tenth of a visitor's arrival."""
        return "Seablend"

    def server_doc(self, doc: Document | None = None, *arguments: Any, **options: Any) -> Document:
        """Bokeh otherwise walks the whole document again for each root."""
        doc = doc or pn.state.curdoc or Document()
        with doc.models.freeze():
            return super().server_doc(doc, *arguments, **options)


def visit(
    catalogue: Catalogue, pages: Mapping[str, Callable[[Visitor], Page]] = PAGES
) -> pn.Template:
    patch_bokeh()
    pn.extension()
    pn.config.respect_explicit_sizing = True
    pmui.base.MaterialComponent.param.update(theme_config=_THEME)
    visitor = Visitor(catalogue, pn.state.curdoc or Document(), pages)
    asked = pn.state.session_args.items()
    link = LinkSync(visitor, [(key, texts[-1].decode(errors="replace")) for key, texts in asked])
    address = Address(
        query=link.param.query, warning=visitor.warning, sizing_mode="stretch_width", margin=0
    )
    visitor.param.watch(lambda event: address.param.update(warning=event.new), "warning")
    address.on_msg(partial(_go, visitor))
    items = {
        "address": address,
        "export": export_control(visitor, margin=0, sx=_WHITE_BUTTON),
        **_pages(visitor),
        **_lessons(visitor),
    }
    template = _Frame(_TEMPLATE, items=items)
    cookie = f"{BROWSER_COOKIE}={visitor.uploads.key}"
    parts = {
        "brand": BRAND,
        "css": _CSS,
        "script": _SCRIPT,
        "patches": PATCH_SCRIPT,
        "cookie": cookie,
    }
    for name, value in parts.items():
        template.add_variable(name, value)
    return template


def _pages(visitor: Visitor) -> dict[str, pn.viewable.Viewable]:
    """The menu and the regions, which follow the visitor from page to page."""
    regions = {name: pn.Column(sizing_mode="stretch_width") for name in _REGIONS}
    first = [title for title in visitor.kinds if title not in STUDIES]
    menu, upload = Menu(pages=first, studies=STUDIES, margin=0), own_files(visitor).zone

    def show(*_: object) -> None:
        # The Gauges page has no case, and a drop zone of its own.
        menu.page, upload.visible = visitor.page, visitor.page != "Gauges"
        for name, region in regions.items():
            region.objects = [getattr(visitor.pages[visitor.page], name)]

    show()
    menu.on_msg(partial(_go, visitor))
    visitor.param.watch(show, "page")
    return {"menu": menu, "upload": upload, **regions}


def _go(visitor: Visitor, message: Any) -> None:
    """To the page that the menu, or the browser's Back button, names."""
    if message.data in visitor.kinds:
        visitor.post(lambda: visitor.go(message.data))


def _lessons(visitor: Visitor) -> dict[str, pn.viewable.Viewable]:
    """The lessons' panel is imported and built when it is first opened, and stays across pages."""
    slot = pn.Column(margin=0)

    def toggle() -> None:
        visitor.param.update(lesson="" if visitor.lesson is None else None, step=0)

    def show(*_: object) -> None:
        slot.visible = visitor.lesson is not None
        if slot.visible and not slot.objects:
            slot.objects = [_LESSONS["panel"](visitor)]

    show()
    opener = button("Lessons", "", lambda: visitor.post(toggle), margin=(0, 8), sx=_WHITE_BUTTON)
    visitor.param.watch(show, "lesson")
    return {"lessons": opener, "lesson": slot}
