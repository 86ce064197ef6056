"""What a page says when it cannot use the visitor's files."""

from html import escape

from dashboard.visitor.visitor import Visitor
from dashboard.widgets.controls import COMPACT
from dashboard.widgets.text import LiveText


def twin_note(visitor: Visitor, why: str, *commands: str) -> LiveText:
    """It shows while the chosen case is the visitor's own."""
    lines = "".join(f"<code>{escape(command)}</code>" for command in commands)
    words = f"<b>This page does not use your radar files.</b> {escape(why)}"
    note = LiveText(html=f'<p class="twin-note">{words}{lines}</p>', **COMPACT)

    def show(*_: object) -> None:
        note.visible = not visitor.loader.experiment.inputs.case

    show()
    visitor.param.watch(show, "loader")
    return note
