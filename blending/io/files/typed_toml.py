"""TOML as people type it. Valid TOML is read as it is; slips with one meaning are corrected."""

import re
import tomllib
import unicodedata
from collections.abc import Collection
from typing import Any

from blending.errors import SeablendError

_STRING = re.compile(r"""("[^"]*"|'[^']*'|#.*)""")
_CURLY = re.compile(r"""("[^"“”]*"|'[^'‘’]*')|[“”„«"]([^"“”»]*)[“”»"]|[‘’‚']([^'‘’]*)[‘’']""")
_ENTRY = re.compile(r"""(\s*["']?[\w.-]+(?: [\w-]+)?["']?\s*=\s*)(.*)""")
_WORD = re.compile(r"(?!true|false)[A-Za-z][\w-]*|2dvar", re.IGNORECASE)
_COMMA_NUMBER = re.compile(r"(=\s*[-+]?)(\d+),(\d+)(?=\s*(?:$|[},#]))")


def keyword(text: str) -> str:
    return unicodedata.normalize("NFKC", text).strip().rstrip(".").lower()


def parse_toml(text: str, keys: Collection[str]) -> dict[str, Any]:
    """`keys` are the top-level ones: a line that starts with one is never taken for a title."""
    try:
        try:
            return tomllib.loads(text)
        except tomllib.TOMLDecodeError:
            return tomllib.loads(_corrected(text.split("\n"), keys))
    except (ValueError, RecursionError) as error:
        place = re.search(r"at line (\d+)", str(error))
        line = text.split("\n")[int(place[1]) - 1].strip()[:60] if place else None
        shown = f": write {line!r} in the form key = value, with text in quotes" if line else ""
        raise SeablendError(f"it is not valid TOML ({error}){shown}") from None


def _corrected(lines: list[str], keys: Collection[str]) -> str:
    """Line for line, so that an error still names the line of the file."""
    corrected = []
    in_title = True
    starts_with_key = re.compile(rf"\W*({'|'.join(keys)})\b\W*(:|\S+$)", re.IGNORECASE)
    for number, line in enumerate(lines, 1):
        if not line.lstrip().startswith("#"):
            in_title &= not re.match(r"\s*\[|.*\w.*=", line) and not starts_with_key.match(line)
        empty = re.fullmatch(r"[\s,;]*|\s*```\w*\s*", line)
        corrected.append("" if in_title or empty else _corrected_line(line, number))
    return "\n".join(corrected)


def _corrected_line(line: str, number: int) -> str:
    line = _CURLY.sub(lambda found: found[1] or f'"{found[2] or found[3] or ""}"', line)
    pieces = _STRING.split(line)
    for index, piece in enumerate(pieces):
        if index % 2 == 0:
            piece = unicodedata.normalize("NFKC", piece).replace("−", "-")
            piece = re.sub(r"(?i)(?<==)\s*(true|false)\b", lambda found: found[0].lower(), piece)
            pieces[index] = _COMMA_NUMBER.sub(lambda found: _with_point(found, number), piece)
        elif re.match(r'"[^\']*(?<!\\)\\(?!\\)', piece):
            # A single backslash is a Windows path's, and no escape.
            pieces[index] = f"'{piece[1:-1]}'"
    line = "".join(piece for piece in pieces if not piece.startswith("#"))
    entry = _ENTRY.fullmatch(line.rstrip())
    if entry is None:
        return line
    key = re.sub(r"(?<=\w) (?=\w)", "_", entry[1])
    return f'{key}"{entry[2]}"' if _WORD.fullmatch(entry[2]) else key + entry[2]


def _with_point(found: re.Match[str], number: int) -> str:
    before, whole, fraction = found.groups()
    if len(fraction) == 3 and not whole.startswith("0") and len(whole) <= 3:
        raise SeablendError(
            f"on line {number}, {whole},{fraction} is ambiguous: "
            f"write {whole}.{fraction} or {whole}{fraction}"
        )
    return f"{before}{whole}.{fraction}"
