"""A lesson's hold on the page beside it."""

from pathlib import Path

import param
from panel.custom import JSComponent


class Pointer(JSComponent):
    """Scrolls to the named `plots`, and to the control whose label begins with `control`."""

    step = param.String(doc="With each new one, the page is scrolled again.")
    plots = param.List(item_type=str)
    control = param.String()
    blur_headline = param.Boolean(False)

    _esm = Path(__file__).with_name("pointer.js").read_text("utf-8")
