"""What each of a case's files was taken for, with a list that changes it."""

import fnmatch
import glob
import re
from collections import defaultdict
from functools import partial
from pathlib import PurePath
from typing import NamedTuple

import panel as pn
import panel_material_ui as pmui
from panel.viewable import Viewable, Viewer

from blending.io.hints import KINDS
from blending.runs.case import Case
from blending.runs.inputs import RawData, hints_of
from dashboard.pages.common.page import Page
from dashboard.widgets.controls import Control
from dashboard.widgets.text import LiveText, small_print

_MOST_GROUPS = 24
# Only these can be mistaken. A text file says what it is.
_DATASET = re.compile(r"\.(nc4?|cdf|netcdf|h5|hdf5?|zarr)(\.\w+)?$", re.IGNORECASE)
_CALLED = {"radar": "radar data", "instrument": "meter or drifter", "unused": "not used"}


class Group(NamedTuple):
    """Files of one kind whose names differ only in their digits."""

    pattern: str
    kind: str
    names: list[str]


def groups_of(raw_data: RawData) -> list[Group]:
    kinds = {error.path: "unused" for error in raw_data.skipped} | raw_data.kinds
    alike: dict[str, list[tuple[str, str]]] = defaultdict(list)
    for path, kind in kinds.items():
        name = PurePath(path).name
        alike[re.sub(r"\d[\d_.T-]*\d|\d", "*", _pattern(name))].append((name, kind))
    groups, names = [], [PurePath(path).name for path in kinds]
    for pattern, files in alike.items():
        used = {kind for _, kind in files} - {"unused"}
        if len(files) > 3 and len(used) <= 1 and len(fnmatch.filter(names, pattern)) == len(files):
            groups.append(Group(pattern, min(used, default="unused"), [x for x, _ in files]))
        else:
            groups += [Group(_pattern(name), kind, [name]) for name, kind in files]
    return groups


def _pattern(name: str) -> str:
    """The setting parts its pairs at commas and equals signs."""
    return re.sub(r"[,=()]|^ | $", "?", glob.escape(name))


class FileKinds(Viewer):
    """A choice goes into the setting `file_kinds`, with which the page reads the files again."""

    def __init__(self, page: Page, case: Case) -> None:
        super().__init__()
        self._page, self._case = page, case
        groups = groups_of(case.raw_data)
        # Those that could be something else come first.
        groups.sort(key=lambda group: not _DATASET.search(group.names[0]))
        self._controls = [(group, self._control(group)) for group in groups[:_MOST_GROUPS]]
        self._heading = "What the files were taken for:"
        if len(groups) > _MOST_GROUPS:
            self._heading = f"What the first {_MOST_GROUPS} of {len(groups)} files were taken for:"
        self.follow()

    def __panel__(self) -> Viewable:
        heading = LiveText(html=small_print(self._heading), margin=(4, 24, 0, 24))
        lists = pn.FlexBox(*(x.widget for _, x in self._controls), margin=(0, 20))
        return pn.Column(heading, lists, sizing_mode="stretch_width", visible=bool(self._controls))

    def follow(self) -> None:
        """While the files are read again a choice stays, and if that fails it goes back."""
        if self._page.choices["preparation"].key == self._case.preparation.key:
            for group, control in self._controls:
                control.show(group.kind)

    def _control(self, group: Group) -> Control:
        name, count = group.names[0], len(group.names)
        kinds = [group.kind, "unused"]
        if _DATASET.search(name):
            kinds = [*KINDS, group.kind]
        elif group.kind == "unused" and hints_of(self._case.preparation).kind_of(name):
            kinds.append("")
        select = pmui.Select(
            description="What these files are taken for. Another choice reads them again.",
            label=name if count == 1 else f"{group.pattern} ({count:,} files)",
            options={_CALLED.get(kind, kind) or "used": kind for kind in kinds},
            value=group.kind,
            size="small",
            width=240,
            margin=(8, 4),
        )
        return Control(select, partial(self._choose, group.pattern))

    def _choose(self, pattern: str, kind: str) -> None:
        chosen = dict(hints_of(self._page.choices["preparation"]).kinds)
        chosen.pop(pattern, None)
        if kind:
            chosen[pattern] = kind
        self._page.choose("preparation", file_kinds=",".join(map("=".join, chosen.items())))
