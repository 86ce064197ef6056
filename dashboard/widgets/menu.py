"""The menu in the header."""

from pathlib import Path

import param
from panel.custom import JSComponent


class Menu(JSComponent):
    """It marks `page`, and sends the title of any that is picked as a message."""

    page = param.String()
    pages = param.List(doc="The titles that stand in the header.")
    studies = param.Dict({}, doc="The other titles, each with its question.")

    _esm = Path(__file__).with_name("menu.js").read_text("utf-8")
    _stylesheets = [Path(__file__).with_name("menu.css").read_text("utf-8")]  # noqa: RUF012
