"""Totals from WERA's `.cur_asc` files."""

import re
from dataclasses import replace
from datetime import datetime

import numpy as np

from blending.errors import FileError
from blending.io.radar import checks
from blending.io.radar.radial_map import RadialMap, total_map

# WERA's grid takes a minute of arc to be a nautical mile.
_KM_PER_DEGREE = 60 * 1.852
_MONTHS = "JAN FEB MAR APR MAY JUN JUL AUG SEP OCT NOV DEC"
_SITE = re.compile(
    r"(\d\d)-([A-Z]{3})-(\d{4})\s+(\d\d):(\d\d)\s+(\w+)\s+(.*?)\s+[\d.]+\s+(?:North|South)", re.I
)
_GRID = re.compile(r"LAT\(1,1\)[^\n]*\n[\s-]*\n([^\n]*)", re.IGNORECASE)
_TABLE = re.compile(r"(\d+)\s+IX\s+IY\s+U\[m/s\]\s+V\[m/s\]\s+KL[^\n]*\n[\s-]*?\n", re.IGNORECASE)
_BINARY_KINDS = {b"FMRADG": "radials (.crad)", b"FMWRAD": "waves (.wrad)"}


def refuse_wera_binary(name: str, head: bytes) -> None:
    """Nothing in such a file confirms its sign, which could then be reversed unseen."""
    for code, kind in _BINARY_KINDS.items():
        if code in head[:128]:
            raise FileError(
                name,
                f"it holds WERA's gridded {kind}, which Seablend does not read: have WERA's "
                "software write LLUV radials (.ruv) or totals (.cur_asc)",
            )


def is_wera_totals(start: str) -> bool:
    return "LAT(1,1)" in start.upper() and "DGT[KM]" in start.upper()


def read_wera_totals(name: str, text: str) -> RadialMap:
    sites, grid, table = _SITE.findall(text[:8192]), _GRID.search(text), _TABLE.search(text)
    try:
        if not (sites and grid and table):
            raise ValueError("its header is incomplete")
        day, month, year, hour, minute, zone, _ = sites[0]
        if zone.upper() not in ("UTC", "GMT"):
            raise ValueError(f"its time zone is {zone}")
        number = _MONTHS.split().index(month.upper()) + 1
        time = np.datetime64(datetime(int(year), number, int(day), int(hour), int(minute)), "s")
        north, west, km, _, rows = map(float, grid[1].split())
        values = np.array(text[table.end() :].strip(" \n\0\x1a").split(), float).reshape(-1, 7)
        if not (abs(north) < 90 and abs(west) <= 360 and 0 < km < 100):
            raise ValueError("its grid is impossible")
    except ValueError as error:
        raise FileError(name, f"it is WERA's totals, but cannot be read ({error})") from None
    if len(values) < int(table[1]):
        raise FileError(name, f"it is cut short: it has {len(values)} of {table[1]} vectors")
    # KL is the number of the one site that saw a point, or 0 where several did.
    ix, iy, u, v, _, u_error, v_error = values[(values[:, 4] == 0) & np.isfinite(values).all(1)].T
    if not u.size:
        raise FileError(name, "it has no vector that two sites measured")
    checks.check_speeds(name, np.append(u, v))
    # The grid runs east and south from its corner, and is true to scale in its middle.
    step = km / _KM_PER_DEGREE
    lon = west + (ix - 1) * step / np.cos(np.radians(north - (rows - 1) * step / 2))
    found = total_map(
        name,
        f"WERA_{north:g}_{west:g}",
        time,
        (lon, north - (iy - 1) * step),
        velocity=(u, v),
        error=(u_error, v_error),
        flagged=np.zeros(u.size, bool),
    )
    left_out = len(values) - u.size
    note = f"{left_out} vectors without values or from one site alone were left out"
    return replace(found, notes=(note,) if left_out else ())
