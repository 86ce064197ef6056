"""Land for any place on Earth, offline, from the GSHHG shorelines in roaring-landmask."""

import json
import struct
from importlib.metadata import version

import numpy as np
import shapely
from shapely.affinity import translate

from blending.compute.cache import cached
from blending.compute.storage import BUNDLED, Arrays, cached_arrays, code_version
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
    world = cached_arrays("shorelines", version("roaring-landmask"), _indexed_world)
    west, south, east, north = world["bounds"].T
    pieces = []
    for turn in range(int((box.west + 180) // 360), int((box.east + 180) // 360) + 1):
        window = Box(box.west - 360 * turn, box.south, box.east - 360 * turn, box.north)
        near = (east >= window.west) & (west <= window.east)
        near &= (north >= window.south) & (south <= window.north)
        for start, end in world["spans"][near]:
            piece = shapely.clip_by_rect(shapely.from_wkb(bytes(world["wkb"][start:end])), *window)
            pieces.append(translate(shapely.make_valid(piece), 360.0 * turn))
    return _polygons([shapely.union_all(pieces)])


def _indexed_world() -> Arrays:
    """The world's WKB, and each polygon's bytes and bounds: 180,000 shapes would take 0.5 GB."""
    from roaring_landmask import LandmaskProvider, Shapes

    wkb = Shapes.wkb(LandmaskProvider.Gshhg)
    (polygons,) = struct.unpack_from("<I", wkb, 5)
    spans, bounds, offset = np.empty((polygons, 2), int), np.empty((polygons, 4)), 9
    for n in range(polygons):
        start, offset = offset, offset + 9
        for ring in range(struct.unpack_from("<I", wkb, start + 5)[0]):
            (points,) = struct.unpack_from("<I", wkb, offset)
            if ring == 0:
                outline = np.ndarray((points, 2), "<f8", wkb, offset + 4)
                bounds[n, :2], bounds[n, 2:] = outline.min(axis=0), outline.max(axis=0)
            offset += 4 + 16 * points
        spans[n] = start, offset
    return {"wkb": np.frombuffer(wkb, np.uint8), "spans": spans, "bounds": bounds}


def _bundled(box: Box) -> shapely.Geometry | None:
    for path in sorted((BUNDLED / "coast").glob("*.geojson")):
        clip = json.loads(path.read_text("ascii"))
        if shapely.box(*clip["bbox"]).covers(shapely.box(*box)):
            return shapely.geometry.shape(clip)
    return None


def _polygons(shapes: list[shapely.Geometry]) -> shapely.Geometry:
    parts = shapely.get_parts(shapely.get_parts(shapes))
    return shapely.MultiPolygon([part for part in parts if part.area > 0])
