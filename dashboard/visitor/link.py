"""The stored form of a link, which every later release must read.

    ?v=4&page=Blend&case=sunda&case.detide=off&blend.etkf.members=10&lesson=ensemble&step=2

A setting that is left out has its declared default. So a release that changes a default, or
renames a page, group or setting, must raise `VERSION` and translate the links before it.
"""

import json
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from textwrap import shorten
from typing import TypeVar
from urllib.parse import urlencode

from blending.core.settings import Settings
from blending.errors import SeablendError

VERSION = 4
Group = TypeVar("Group", bound=Settings)
Texts = dict[str, str]


@dataclass
class Link:
    """`choices` are by page in lower case, and then by group."""

    page: str = ""
    case: str = ""
    preparation: Texts = field(default_factory=dict)
    choices: dict[str, dict[str, Texts]] = field(default_factory=dict)
    lesson: str | None = None
    step: str = ""
    version: int = VERSION

    @classmethod
    def read(cls, pairs: Iterable[tuple[str, str]], faults: list[str]) -> "Link":
        """What cannot be understood is left out, and explained in `faults`."""
        given, link = dict(pairs), cls()
        if (version := given.pop("v", None)) not in (None, *map(str, range(1, VERSION + 1))):
            faults.append(
                f"Its version is {quoted(str(version))}, and this Seablend reads up to {VERSION}."
            )
            return link
        for key, text in given.items():
            match key.split("."):
                case ["page" | "case" | "lesson" | "step"]:
                    setattr(link, key, text)
                case ["case", setting]:
                    link.preparation[setting] = text
                case [page, group, setting]:
                    link.choices.setdefault(page.lower(), {}).setdefault(group, {})[setting] = text
                case _:
                    faults.append(f"{quoted(key)} means nothing here.")
        link.version = int(version or VERSION)
        link._move_to_galway(version)
        if link.version == 1:
            link._keep_default("etkf", "calibrate", "false")
        if link.version <= 3:
            link._keep_default("nudging", "rotation", "true")
        if link.version == 3 and link.page.lower() == "forecast":
            shown = link.choices.setdefault("forecast", {}).setdefault("shown", {})
            shown.setdefault("latest", "false")
        return link

    def _move_to_galway(self, version: str | None) -> None:
        """That page was all of Forecast before version 3, and then one of its two sources."""
        groups = self.choices.get("forecast", {})
        source = groups.get("run", {}).pop("source", None)
        moved = {name: groups.pop(name) for name in ("nudging", "view") if name in groups}
        if moved:
            self.choices["galway"] = moved | self.choices.get("galway", {})
        if source is None and (version in ("1", "2") or (version is None and moved)):
            source = "ocean model"
        if source == "ocean model" and self.page.lower() == "forecast":
            self.page = "Galway"

    def _keep_default(self, method: str, key: str, former: str) -> None:
        """A method's former default, on any page that the link opens or sets, and in its pins."""
        groups_by_page = {"blend": method, "compare": method}
        if method == "nudging":
            groups_by_page["forecast"] = "nudging_method"
        for page in {self.page.lower() or "blend", *self.choices} & groups_by_page.keys():
            groups = self.choices.setdefault(page, {})
            groups.setdefault(groups_by_page[page], {}).setdefault(key, former)
            if "pins" in (runs := groups.get("runs", {})):
                runs["pins"] = re.sub(
                    rf'(\[\s*"{method}"\s*,\s*\{{)(\s*\}})?',
                    lambda pin: f'{pin[1]}"{key}": {former}{pin[2] or ", "}',
                    runs["pins"],
                )

    def query(self) -> str:
        pairs = {"v": str(VERSION), "page": self.page, "case": self.case}
        pairs |= {f"case.{key}": text for key, text in self.preparation.items()}
        if self.lesson is not None:
            pairs |= {"lesson": self.lesson, "step": self.step}
        for page, groups in self.choices.items():
            for group, texts in groups.items():
                pairs |= {f"{page}.{group}.{key}": text for key, text in texts.items()}
        return "?" + urlencode(pairs, safe=",:")


def texts_of(settings: Settings, first: Settings | None = None) -> Texts:
    """The settings that differ from their defaults, or from those that a page starts with."""
    return {
        key: _text(value)
        for key, value in settings.values().items()
        if value != settings.param[key].default or value != getattr(first, key, value)
    }


def settings_from(kind: type[Group], texts: Mapping[str, str], faults: list[str]) -> Group:
    """A setting that is refused keeps its default, and does not cost the others."""

    def made(some: Mapping[str, str]) -> Group:
        return kind.from_values({key: _value(kind, key, text) for key, text in some.items()})

    try:
        return made(texts)
    except SeablendError:
        kept: Texts = {}
    for key, text in texts.items():
        try:
            made(kept | {key: text})
            kept[key] = text
        except SeablendError as error:
            faults.append(shorten(str(error), 160, placeholder="…"))
    return made(kept)


def quoted(text: str) -> str:
    return repr(text if len(text) <= 40 else f"{text[:40]}…")


def _text(value: object) -> str:
    if isinstance(value, dict | list | tuple):
        return json.dumps(value, separators=(",", ":"), ensure_ascii=False)
    if value is None or isinstance(value, bool):
        return str(value).lower()
    return str(value).removesuffix(".0") if isinstance(value, float) else str(value)


def _value(kind: type[Settings], key: str, text: str) -> object:
    setting = kind.declared().get(key)
    if not isinstance(getattr(setting, "default", None), dict | list | tuple):
        return text
    try:
        return json.loads(text)
    except (ValueError, RecursionError):
        raise SeablendError(f"{key} cannot be read from {quoted(text)}.") from None
