"""The tracks of a GPX file, as a table."""

import re
from xml.etree import ElementTree

import numpy as np

from blending.errors import FileError
from blending.io.tables.sheet import Column, Sheet


def is_gpx(text: str) -> bool:
    return text.lstrip().startswith("<") and re.search(r"<gpx\b", text[:4096]) is not None


def gpx_sheet(name: str, text: str) -> Sheet:
    """The fixes are numbered in place of lines. Waypoints count only if there is no track."""
    if "<!ENTITY" in text:
        raise FileError(name, "it defines XML entities, which GPX does not use")
    try:
        root = ElementTree.fromstring(text.lstrip())
    except ElementTree.ParseError as error:
        raise FileError(name, f"it is GPX, but damaged or cut short ({error})") from error
    fixes = [
        (track.findtext("{*}name", ""), point)
        for track in root.iterfind("{*}trk")
        for point in track.iterfind(".//{*}trkpt")
    ] or [("", point) for point in root.iterfind("{*}wpt")]
    if not fixes:
        raise FileError(name, "it is GPX, but holds no track")
    cells = {
        "site": [track.strip() for track, _ in fixes],
        "time": [point.findtext("{*}time", "").strip() for _, point in fixes],
        "lon": [point.get("lon", "") for _, point in fixes],
        "lat": [point.get("lat", "") for _, point in fixes],
    }
    columns = {role: Column(role, "", values) for role, values in cells.items()}
    return Sheet(name, "Time zone: UTC", columns, 1 + np.arange(len(fixes)))
