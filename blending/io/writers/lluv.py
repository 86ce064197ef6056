"""Simulated radials written as LLUV files, one per time."""

import io
from pathlib import Path

import numpy as np
import pandas as pd

from blending.core.geometry import look_from
from blending.core.radials import Radials

_FORMATS = {
    "LOND": "%.7f",
    "LATD": "%.7f",
    "VELU": "%.3f",
    "VELV": "%.3f",
    "VFLG": "%d",
    "ESPC": "%.3f",
    "ETMP": "%.3f",
    "RNGE": "%.3f",
    "BEAR": "%.1f",
    "VELO": "%.3f",
    "HEAD": "%.1f",
}
_OUTSIDE_VALID_DOMAIN = 128
_FILE = """\
%CTF: 1.00
%FileType: LLUV rdls "RadialMap"
%Manufacturer: Seablend
%Simulated: These radials are simulated. No radar measured them.
%Site: {site} ""
%TimeStamp: {time:%Y %m %d  %H %M %S}
%TimeZone: "UTC" +0.000 0
%Origin: {lat:.7f} {lon:.7f}
%GreatCircle: "WGS84" 6378137.000  298.257223562997
%TableType: LLUV RDL7
%TableColumns: {width}
%TableColumnTypes: {codes}
%TableRows: {count}
%TableStart:
{rows}%TableEnd:
%End:
"""


def write_simulated_lluv(radials: Radials, folder: Path) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    range_km, bearing, _ = look_from(radials.origin, radials.lon, radials.lat)
    angle = np.radians(radials.heading)
    for step in np.flatnonzero(radials.measured.any(axis=1)):
        velocity = 100.0 * radials.velocity[step].astype(float)
        quality = np.nan_to_num(100.0 * radials.error[step] / np.sqrt(2), nan=999.0)
        flags = _OUTSIDE_VALID_DOMAIN * radials.flagged[step]
        u, v = velocity * np.sin(angle), velocity * np.cos(angle)
        columns = [radials.lon, radials.lat, u, v, flags, quality, quality, range_km, bearing]
        table = np.column_stack([*columns, velocity, radials.heading])[radials.measured[step]]
        rows = io.StringIO()
        np.savetxt(rows, table, fmt=list(_FORMATS.values()))
        time = pd.Timestamp(radials.times[step])
        text = _FILE.format(
            site=radials.site,
            time=time,
            lon=radials.origin[0],
            lat=radials.origin[1],
            width=len(_FORMATS),
            codes=" ".join(_FORMATS),
            count=len(table),
            rows=rows.getvalue(),
        )
        (folder / f"RDLm_{radials.site}_{time:%Y_%m_%d_%H%M}.ruv").write_text(text, "ascii")
