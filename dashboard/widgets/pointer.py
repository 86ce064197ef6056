"""A lesson's hold on the page beside it."""

from pathlib import Path

import param
from panel.custom import JSComponent


class Pointer(JSComponent):
    """Scrolls to the control whose label begins with `control`, and marks it."""

    control = param.String()
    blur_headline = param.Boolean(False)

    _esm = Path(__file__).with_name("pointer.js").read_text("utf-8")
