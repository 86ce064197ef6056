"""The notebooks' cells are plain Python, so they need no Jupyter kernel."""

import json
from pathlib import Path

FOLDER = Path(__file__).parents[1] / "docs/notebook"


def code_cells(name):
    cells = json.loads((FOLDER / name).read_text("utf-8"))["cells"]
    return [cell for cell in cells if cell["cell_type"] == "code"]


def run(name, cells=slice(None)):
    names = {"__name__": "__main__"}
    for cell in code_cells(name)[cells]:
        exec(compile("".join(cell["source"]), cell["id"], "exec"), names)
    return names
