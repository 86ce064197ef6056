"""The browser's end of a link."""

from pathlib import Path

import param
from panel.custom import JSComponent


class Address(JSComponent):
    """Keeps `query` in the address bar, and shows `warning` until it is dismissed.

    Panel's own `Location` would add to the browser's history at every move of a slider. This adds
    only each page, and sends its title as a message when the visitor goes back to it.
    """

    query = param.String()
    warning = param.String()

    _esm = Path(__file__).with_name("address.js").read_text("utf-8")
    _stylesheets = [Path(__file__).with_name("text.css").read_text("utf-8")]  # noqa: RUF012
