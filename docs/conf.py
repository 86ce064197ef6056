"""Sphinx's settings. The pages are plain Markdown, and the site needs no network."""

import re
import warnings
from pathlib import Path

from docutils import nodes
from latex2mathml.converter import convert

project, copyright = "Seablend", "The Seablend developers"
extensions = ["myst_parser"]
myst_enable_extensions = ["dollarmath"]
myst_heading_anchors = 3
html_theme, html_title, html_math_renderer = "furo", "Seablend", "mathml"
EXPLORER = """
<iframe src="explorer.html" title="A simulated blend to explore" width="100%" height="760"></iframe>

Move the sliders, or <a href="explorer.html">open this explorer on a page of its own</a>.
"""


def with_contents(app, name, source):
    """The index opens with an explorer, and its own lists become the sidebar."""
    if name == "index":
        source[0] = source[0].replace("\n## ", f"{EXPLORER}\n## ", 1)
        for part in source[0].split("\n## ")[1:]:
            pages = "\n".join(re.findall(r"\]\((.*)\.md\)", part))
            caption = part.partition("\n")[0]
            source[0] += f"\n```{{toctree}}\n:hidden:\n:caption: {caption}\n\n{pages}\n```\n"


def write_explorer(app, error):
    import blending

    with warnings.catch_warnings(action="ignore"):
        week = blending.load("sunda", start="2013-10-15", end="2013-10-22")
        blending.blend(week).save(Path(app.outdir, "explorer.html"), figure="explorer")


def as_mathml(display):
    def visit(writer, node):
        writer.body.append(convert(node.astext(), display=display))
        raise nodes.SkipNode

    return visit, None


def setup(app):
    from pygments.lexers import TextLexer

    app.add_lexer("csv", TextLexer)
    app.add_html_math_renderer("mathml", as_mathml("inline"), as_mathml("block"))
    app.connect("source-read", with_contents)
    app.connect("build-finished", write_explorer)
