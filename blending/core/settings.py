"""Settings, each declared once: widgets, flags, file keys and the reference derive from here."""

import difflib
import math
from collections.abc import Mapping
from functools import cache
from typing import Any, Self

import param

from blending.errors import SeablendError

_SWITCH_WORDS = {"true": True, "yes": True, "on": True, "1": True}
_SWITCH_WORDS |= {"false": False, "no": False, "off": False, "0": False}


class Quantity(param.Number):
    """A number with a unit, or one of a few `words`.

    With `whole`, values without a fraction are kept as `int`.
    """

    __slots__ = ("unit", "whole", "words")

    def __init__(
        self,
        default: float | None = None,
        *,
        unit: str = "",
        whole: bool = False,
        words: tuple[str, ...] = (),
        **options: Any,
    ) -> None:
        self.unit, self.whole, self.words = unit, whole, words
        super().__init__(default=default, **options)

    def _validate(self, value: Any) -> None:
        if not (isinstance(value, str) and value in self.words):
            super()._validate(value)


class Choice(param.Selector[str]):
    """One of a few words. The first is the default. Pages show a word as it is `called`."""

    __slots__ = ("called",)

    def __init__(
        self, words: list[str] | None = None, called: dict[str, str] | None = None, **options: Any
    ) -> None:
        super().__init__(objects=words or [], **options)
        self.called = called or {}


class PerSite(param.Dict):
    """A number for each site that is named."""

    __slots__ = ("bounds", "unit")

    def __init__(self, *, unit: str = "", bounds: tuple[float, float] = (0, 1), **options: Any):
        super().__init__(default={}, **options)
        self.unit, self.bounds = unit, bounds


class Settings(param.Parameterized):
    """A group of settings. Treated as a value: `changed` makes a new one."""

    @classmethod
    def declared(cls) -> dict[str, Any]:
        """In the order of declaration, a subclass's own settings first."""
        return {key: cls.param[key] for key in _keys_of(cls)}

    @classmethod
    def from_values(cls, values: Mapping[str, object]) -> Self:
        """Settings from values or their text, refusing unknown keys and values out of bounds."""
        declared = cls.declared()
        for key in values.keys() - declared.keys():
            near = difflib.get_close_matches(key, declared, n=1)
            hint = f"Did you mean {near[0]}?" if near else f"There are: {', '.join(declared)}."
            raise SeablendError(f"There is no setting {key!r}. {hint}")
        return cls(**{key: _checked(declared[key], value) for key, value in values.items()})

    def values(self) -> dict[str, Any]:
        return {key: getattr(self, key) for key in _keys_of(type(self))}

    def changed(self, **values: object) -> Self:
        return self.from_values(self.values() | values)

    @property
    def key(self) -> str:
        """Equal for equal settings."""
        return f"{type(self).__name__}{self.values()}"


@cache
def _keys_of(kind: type[Settings]) -> tuple[str, ...]:
    own_first = (key for owner in kind.__mro__ for key in vars(owner) if key in kind.param)
    return tuple(key for key in dict.fromkeys(own_first) if key != "name")


def allowed(setting: Any) -> str:
    """The values that a setting takes, in words."""
    if isinstance(setting, param.Boolean):
        return "true or false"
    if isinstance(setting, param.Selector):
        return "one of " + ", ".join(map(str, setting.objects))
    if isinstance(setting, param.String):
        return "text"
    kind = "a whole number" if isinstance(setting, param.Integer) else "a number"
    low, high = setting.bounds
    words = f"{kind} from {low:g} to {high:.10g} {getattr(setting, 'unit', '')}".strip()
    words = ", or ".join([words, *getattr(setting, "words", ())])
    return f"SITE=VALUE pairs, each {words}" if isinstance(setting, PerSite) else words


def _checked(setting: Any, value: Any) -> object:
    try:
        return _converted(setting, value)
    except (ValueError, TypeError, KeyError, OverflowError):
        raise SeablendError(f"{setting.name} must be {allowed(setting)}, not {value!r}.") from None


def _converted(setting: Any, value: Any) -> object:
    word = str(value).strip().lower()
    if setting.allow_None and word in ("none", "auto", "all", ""):
        return None
    if word in getattr(setting, "words", ()):
        return word
    if isinstance(setting, param.Boolean):
        return _SWITCH_WORDS[word]
    if isinstance(setting, param.Selector):
        choices = {str(choice).lower(): choice for choice in setting.objects}
        choices |= {name: choice for choice, name in getattr(setting, "called", {}).items()}
        return choices[word if word in choices else "on" if _SWITCH_WORDS[word] else "off"]
    if isinstance(setting, param.String):
        return ",".join(map(str, value)) if isinstance(value, list | tuple) else str(value)
    if isinstance(setting, PerSite):
        pairs = [pair.split("=") for pair in value.split(",")] if isinstance(value, str) else value
        return {str.strip(site): _number(setting, x) for site, x in sorted(dict(pairs).items())}
    return _number(setting, value)


def _number(setting: Any, value: Any) -> float:
    number = float(value)
    low, high = setting.bounds
    if isinstance(value, bool) or math.isnan(number) or not low <= number <= high:
        raise ValueError(value)
    if isinstance(setting, param.Integer):
        if not number.is_integer():
            raise ValueError(value)
        return int(number)
    if isinstance(setting, Quantity) and setting.whole and number.is_integer():
        return int(number)
    return number
