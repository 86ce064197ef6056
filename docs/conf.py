"""Sphinx's settings. The pages are plain Markdown, and the site needs no network."""

import re

from docutils import nodes
from latex2mathml.converter import convert

project, copyright = "Seablend", "The Seablend developers"
extensions = ["myst_parser"]
myst_enable_extensions = ["dollarmath"]
myst_heading_anchors = 3
html_theme, html_title, html_math_renderer = "furo", "Seablend", "mathml"


def with_contents(app, name, source):
    """The index's own lists become the sidebar."""
    if name == "index":
        for part in source[0].split("\n## ")[1:]:
            pages = "\n".join(re.findall(r"\]\((.*)\.md\)", part))
            caption = part.partition("\n")[0]
            source[0] += f"\n```{{toctree}}\n:hidden:\n:caption: {caption}\n\n{pages}\n```\n"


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
