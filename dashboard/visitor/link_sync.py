"""Opens a visitor's link, and keeps it in step with their choices."""

from collections.abc import Iterable
from functools import lru_cache

import param

from blending.core.settings import Settings
from blending.prepare.pipeline import Preparation
from blending.runs.migrations import as_prepared_before, on_first_grid
from dashboard.visitor.link import Link, Texts, quoted, settings_from, texts_of
from dashboard.visitor.page_state import PageState
from dashboard.visitor.visitor import Visitor

_MOST_FAULTS_NAMED = 3


class LinkSync(param.Parameterized):
    """A page's part of the link waits until that page is first opened."""

    query = param.String()

    def __init__(self, visitor: Visitor, pairs: Iterable[tuple[str, str]]) -> None:
        super().__init__()
        self._visitor = visitor
        self._faults: list[str] = []
        self._first: dict[str, dict[str, Settings]] = {}
        # Settings are values, and a move of a slider replaces only one of their groups.
        self._texts = lru_cache(64)(texts_of)
        link = Link.read(pairs, self._faults)
        titles = {title.lower(): title for title in visitor.kinds}
        for page in sorted({link.page.lower(), *link.choices} - {"", *titles}):
            self._faults.append(f"There is no page {quoted(page)}.")
        self._waiting = {titles[x]: groups for x, groups in link.choices.items() if x in titles}
        title = titles.get(link.page.lower(), next(iter(visitor.kinds)))

        if link.case and self._open_case(link):
            # A whole link shows the same on a server that was started with other settings.
            self._waiting.setdefault(title, {})
        self._open_lesson(link)
        visitor.param.watch(self._page_built, "pages")
        visitor.go(title)
        visitor.param.watch(self._write, ["page", "loader", "lesson", "step"])
        self._write()

    def _open_case(self, link: Link) -> bool:
        visitor = self._visitor
        offered = (*visitor.loaders.values(), *visitor.catalogue.loaders.values())
        loader = next((loader for loader in offered if loader.name == link.case), None)
        if loader is None:
            self._faults.append(f"Its case, {quoted(link.case)}, is not here.")
            return False
        texts = link.preparation
        if link.version <= 3:
            texts = as_prepared_before(texts, loader.experiment.inputs)
        if link.version <= 2:
            texts = on_first_grid(texts, loader.experiment.inputs)
        visitor.adopt(loader.prepared(settings_from(Preparation, texts, self._faults)))
        return True

    def _open_lesson(self, link: Link) -> None:
        self._visitor.lesson = link.lesson
        try:
            self._visitor.step = int(link.step or 0)
        except ValueError:
            self._faults.append(f"There is no step {quoted(link.step)}.")

    def _page_built(self, event: param.parameterized.Event) -> None:
        for title in event.new.keys() - self._first.keys():
            page = event.new[title]
            self._first[title] = page.linked()
            if title in self._waiting:
                self._restore(page, self._waiting.pop(title))
            page.param.watch(self._write, "choices")
        self._warn()

    def _restore(self, page: PageState, groups: dict[str, Texts]) -> None:
        present = page.linked()
        self._faults += [f"There are no settings {quoted(x)}." for x in groups if x not in present]
        restored = {
            group: settings_from(type(settings), groups.get(group, {}), self._faults)
            for group, settings in present.items()
        }
        if changed := {x: new for x, new in restored.items() if new.key != present[x].key}:
            page.choose_all(changed)

    def _warn(self) -> None:
        faults, self._faults = self._faults, []
        if faults:
            more = len(faults) - _MOST_FAULTS_NAMED
            named = faults[:_MOST_FAULTS_NAMED]
            if more > 0:
                named.append(f"And {more} more.")
            opening = "Defaults stand in for what could not be used of this link."
            self._visitor.warning = " ".join([opening, *named])

    def _write(self, *_: object) -> None:
        visitor = self._visitor
        chosen = {
            title: {
                group: self._texts(settings, self._first[title].get(group))
                for group, settings in page.linked().items()
            }
            for title, page in visitor.pages.items()
        }
        self.query = Link(
            visitor.page,
            visitor.loader.name,
            self._texts(visitor.loader.experiment.preparation),
            {title.lower(): groups for title, groups in (chosen | self._waiting).items()},
            visitor.lesson,
            str(visitor.step),
        ).query()
