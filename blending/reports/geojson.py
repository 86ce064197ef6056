"""One time's vectors as GeoJSON points (RFC 7946), for a GIS."""

import json

import numpy as np

from blending.core.cautions import Caution
from blending.core.geometry import wrap_near
from blending.core.grid import components
from blending.reports.subject import Subject

FORMAT_VERSION = 1


def geojson(subject: Subject, warnings: list[Caution]) -> str:
    """The values are those of the NetCDF file. A direction is where the water goes."""
    run, hours = subject.run, np.array([subject.hour])
    currents = run.method.analyse(run.given, hours, spread=True)
    tide = run.restored_tide
    u, v = components((currents.state + (tide.at(currents.times) if tide else 0))[0].astype(float))
    columns = {
        "u": u,
        "v": v,
        "speed": np.hypot(u, v),
        "direction": np.degrees(np.arctan2(u, v)) % 360,
    }
    if currents.spread is not None:
        columns |= dict(
            zip(("u_std", "v_std"), components(currents.spread[0].astype(float)), strict=True)
        )
    # A GIS shows the points' properties, and not the collection's.
    common = {"time": f"{currents.times[0]}Z", "simulated": run.case.simulated}
    common |= {"forecast": True} if subject.is_forecast else {}
    lon, lat = currents.grid.points
    places, radars = (
        np.column_stack([wrap_near(lon, 0), lat]).round(6).tolist(),
        run.radars.tolist(),
    )
    features = [
        {
            "type": "Feature",
            "geometry": {"type": "Point", "coordinates": places[n]},
            "properties": {
                key: round(x[n], 6) if np.isfinite(x[n]) else None for key, x in columns.items()
            }
            | {"radars": radars[n], **common},
        }
        for n in np.flatnonzero(np.isfinite(u + v))
    ]
    about = {"description": subject.blend, "units": "m s-1", "tides": run.written_tides}
    collection = {"type": "FeatureCollection", "seablend_format": FORMAT_VERSION, **about, **common}
    collection["warnings"] = [warning.fields() for warning in warnings]
    return json.dumps(collection | {"features": features}, separators=(",", ":"))
