"""The dashboard on the bundled cases, for `panel serve app.py`."""

from dashboard.server.shell import visit
from dashboard.visitor.cases import bundled_catalogue

visit(bundled_catalogue()).servable()
