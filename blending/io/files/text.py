"""The one place where bytes become text."""

import codecs

_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
]
_STRAYS = {0xDC00 + byte: bytes([byte]).decode("cp1252", "replace") for byte in range(128, 256)}


def decode(data: bytes) -> str:
    """Text with plain line endings, from UTF-8, -16 or -32, or else Windows-1252 and Latin-1."""
    encoding = _marked_encoding(data)
    try:
        text = data.decode(encoding or "utf-8", errors="replace" if encoding else "strict")
    except UnicodeDecodeError:
        text = _with_stray_bytes(data)
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    # DOS programs end a file with Ctrl-Z; editors slip in spaces that do not break.
    return text.lstrip("\ufeff").rstrip("\x1a\0").replace("\xa0", " ")


def _with_stray_bytes(data: bytes) -> str:
    """UTF-8 in which an old editor left a few bytes, or else Windows-1252 throughout."""
    text = data.decode("utf-8", errors="surrogateescape")
    strays = len(text) - len(data.decode("utf-8", errors="ignore"))
    letters = len(text) - len(text.encode("ascii", errors="ignore")) - strays
    return text.translate(_STRAYS) if letters >= strays else data.decode("cp1252", errors="replace")


def _marked_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows as a zero in every other byte.
    even, odd = data[0:200:2], data[1:200:2]
    if odd.count(0) > 0.8 * len(odd) and not even.count(0):
        return "utf-16-le"
    if even.count(0) > 0.8 * len(even) and not odd.count(0):
        return "utf-16-be"
    return None
