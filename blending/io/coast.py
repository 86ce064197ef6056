"""Land for any place on Earth, offline, from the GSHHG shorelines in roaring-landmask."""

import json
import struct
from collections.abc import Iterator

import numpy as np
import shapely
from shapely.affinity import translate

from blending.compute.cache import cached
from blending.compute.storage import BUNDLED, cached_arrays, code_version
from blending.core.arrays import Floats, Mask
from blending.core.geometry import Box, wrap_near


@cached(8)
def land_within(box: Box) -> shapely.Geometry:
    """The land in a box, in the box's own longitudes."""
    # Whole degrees let nearby boxes share one cached clip.
    west, south = np.floor(box[:2]).tolist()
    east, north = np.ceil(box[2:]).tolist()
    tile = Box(west, south, east, north)
    land = _bundled(box)
    if land is None:
        stored = cached_arrays(
            "coast",
            (tile, code_version("io/coast.py")),
            lambda: {"wkb": np.frombuffer(clip_shorelines(tile).wkb, dtype=np.uint8)},
        )
        land = shapely.from_wkb(stored["wkb"].tobytes())
    return _polygons([shapely.intersection(land, shapely.box(*box))])


def on_land(land: shapely.Geometry, lon: Floats, lat: Floats) -> Mask:
    # A private copy: shapely's prepared geometries must not be shared between threads.
    prepared = shapely.from_wkb(land.wkb)
    shapely.prepare(prepared)
    return shapely.intersects_xy(prepared, lon, lat)


def share_on_land(lon: Floats, lat: Floats) -> float:
    """By a mask of 500 m, which for a large area loads far sooner than the shorelines."""
    some = slice(None, None, 1 + lon.size // 5000)
    east, north = wrap_near(lon[some], 0).clip(-179.999, 179.999), lat[some].clip(-89.99, 89.99)

    def look_up() -> dict[str, np.ndarray]:
        from roaring_landmask import LandmaskProvider, RoaringMask

        mask = RoaringMask.new(LandmaskProvider.Gshhg)
        return {"land": np.array(mask.contains_many(east, north.astype(float)))}

    return float(cached_arrays("land", (east.tobytes(), north.tobytes()), look_up)["land"].mean())


def sea_mask(lon: Floats, lat: Floats) -> Mask:
    """Which nodes on (lat, lon) are at sea."""
    return ~on_land(land_within(Box.around(lon, lat).padded(1)), *np.meshgrid(lon, lat))


def clip_shorelines(box: Box) -> shapely.Geometry:
    from roaring_landmask import LandmaskProvider, Shapes

    turns = range(int((box.west + 180) // 360), int((box.east + 180) // 360) + 1)
    pieces = []
    for rings in _world_polygons(Shapes.wkb(LandmaskProvider.Gshhg)):
        lon, lat = rings[0].T
        if lat.max() < box.south or lat.min() > box.north:
            continue
        for shift in (360.0 * turn for turn in turns):
            window = (box.west - shift, box.south, box.east - shift, box.north)
            if lon.max() >= window[0] and lon.min() <= window[2]:
                piece = shapely.clip_by_rect(shapely.Polygon(rings[0], rings[1:]), *window)
                pieces.append(translate(shapely.make_valid(piece), shift))
    return _polygons([shapely.union_all(pieces)])


def _world_polygons(wkb: bytes) -> Iterator[list[Floats]]:
    """The rings of each polygon, as views: building all 180,000 shapes would take 0.5 GB."""
    (polygons,) = struct.unpack_from("<I", wkb, 5)
    offset = 9
    for _ in range(polygons):
        (count,) = struct.unpack_from("<I", wkb, offset + 5)
        offset += 9
        rings = []
        for _ in range(count):
            (points,) = struct.unpack_from("<I", wkb, offset)
            rings.append(np.ndarray((points, 2), "<f8", wkb, offset + 4))
            offset += 4 + 16 * points
        yield rings


def _bundled(box: Box) -> shapely.Geometry | None:
    for path in sorted((BUNDLED / "coast").glob("*.geojson")):
        clip = json.loads(path.read_text("ascii"))
        if shapely.box(*clip["bbox"]).covers(shapely.box(*box)):
            return shapely.geometry.shape(clip)
    return None


def _polygons(shapes: list[shapely.Geometry]) -> shapely.Geometry:
    parts = shapely.get_parts(shapely.get_parts(shapes))
    return shapely.MultiPolygon([part for part in parts if part.area > 0])
