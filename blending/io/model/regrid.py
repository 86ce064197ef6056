"""From a model's own points to a longitude/latitude grid that keeps its land."""

import numpy as np
from scipy import sparse

from blending.core.arrays import Floats, Indices, Mask
from blending.core.geometry import KM_PER_DEGREE, Box, cartesian_km
from blending.core.grid import Grid
from blending.io.model.curved import tangents
from blending.io.model.layouts import Curved, Triangulated, continuous

_MAX_NODES = 1_000_000
# A graded grid's finest part must not multiply the number of its points beyond this.
_MAX_GROWTH = 2

# The grid's axes, the nodes that are sea, and for each of them some model points with weights.
_Stencil = tuple[Floats, Floats, Indices, Indices, Floats]


def own_points(layout: Curved | Triangulated) -> tuple[Floats, Floats]:
    """Longitude and latitude of each value."""
    if isinstance(layout, Triangulated) and layout.faces is not None:
        count = np.bincount(layout.faces)
        lon, lat = (
            np.bincount(layout.faces, degrees[layout.triangles].mean(axis=1)) / count
            for degrees in (continuous(layout.lon, None), layout.lat)
        )
        return lon, lat
    return layout.lon.ravel(), layout.lat.ravel()


def regridder(
    layout: Curved | Triangulated, sea: Mask, area: Box | None
) -> tuple[Grid, sparse.csr_array]:
    """The grid, and the matrix from the model's sea points to the grid's."""
    if isinstance(layout, Triangulated):
        lon, lat, nodes, points, weights = _from_mesh(layout, sea, area)
    else:
        lon, lat, nodes, points, weights = _from_curved(layout, sea, area)
    weights = weights * sea[points]
    weights /= weights.sum(axis=1, keepdims=True)
    rows = np.repeat(np.arange(len(nodes)), points.shape[1])
    matrix = sparse.csr_array((weights.ravel(), (rows, points.ravel())), (len(nodes), sea.size))
    wet = np.zeros((lat.size, lon.size), bool)
    wet.flat[nodes] = True
    return Grid(lon, lat, wet), matrix[:, np.flatnonzero(sea)].astype(np.float32)


def _axes(lon: Floats, lat: Floats, cells_km2: Floats, area: Box | None) -> tuple[Floats, Floats]:
    known = np.isfinite(lon + lat)
    box = Box.around(lon[known], lat[known])
    if area:
        box = Box(*np.maximum(box[:2], area[:2]), *np.minimum(box[2:], area[2:]))
    width, height = box.size_km
    typical = max(float(np.median(cells_km2)), float(cells_km2.mean()) / _MAX_GROWTH)
    km = np.sqrt(max(typical, width * height / _MAX_NODES, 1e-12))
    return (
        np.linspace(box.west, box.east, max(round(width / km), 1) + 1),
        np.linspace(box.south, box.north, max(round(height / km), 1) + 1),
    )


def _from_curved(grid: Curved, sea: Mask, area: Box | None) -> _Stencil:
    """Bilinear in the grid's own indices. A node is sea if the cell that holds it is."""
    from scipy.spatial import KDTree

    xyz = cartesian_km(grid.lon, grid.lat)
    steps = np.stack([tangents(xyz, 0), tangents(xyz, 1)], axis=-2).reshape(-1, 2, 3)
    cells = np.linalg.norm(np.cross(steps[:, 0], steps[:, 1]), axis=-1)
    usable = np.flatnonzero(cells > 0)
    own_lon = continuous(grid.lon, area)
    if np.ptp(own_lon, axis=0).max() < 1e-5 and np.ptp(grid.lat, axis=1).max() < 1e-5:
        lon, lat = _own_axes(own_lon[0], grid.lat[:, 0], area)
    else:
        lon, lat = _axes(own_lon, grid.lat, cells[usable], area)

    targets, xyz = cartesian_km(*np.meshgrid(lon, lat)).reshape(-1, 3), xyz.reshape(-1, 3)
    # Far from every cell, an unbounded search is very slow.
    reach = np.linalg.norm(steps[usable], axis=-1).max()
    distance, found = KDTree(xyz[usable]).query(targets, distance_upper_bound=reach)
    nodes = np.flatnonzero(np.isfinite(distance))
    nearest = usable[found[nodes]]
    basis = steps[nearest]
    along = basis @ (targets[nodes] - xyz[nearest])[..., None]
    offset = np.linalg.solve(basis @ basis.transpose(0, 2, 1), along)[..., 0]
    index = np.column_stack(np.unravel_index(nearest, grid.lon.shape)) + offset
    last = np.array(grid.lon.shape) - 1
    within = (abs(offset) < 0.75) & (index >= -0.5) & (index <= last + 0.5)
    kept = sea[nearest] & within.all(axis=1)

    index = index[kept].clip(0, last)
    first = np.minimum(index.astype(int), last - 1)
    corners = np.array([(0, 0), (0, 1), (1, 0), (1, 1)])
    weights = (1 - abs((index - first)[:, None] - corners)).prod(axis=-1)
    points = (first[:, None] + corners) @ [grid.lon.shape[1], 1]
    return lon, lat, nodes[kept], points, weights


def _own_axes(lon: Floats, lat: Floats, area: Box | None) -> tuple[Floats, Floats]:
    """A grid that only looks curved keeps its points, so that nothing is smoothed."""
    lon, lat = np.unique(lon), np.unique(lat)
    if area is None:
        return lon, lat
    return (
        lon[(lon >= area.west) & (lon <= area.east)],
        lat[(lat >= area.south) & (lat <= area.north)],
    )


def _from_mesh(mesh: Triangulated, sea: Mask, area: Box | None) -> _Stencil:
    """The value of the face that holds each node. Outside the triangles is land."""
    import shapely

    own_lon = continuous(mesh.lon, area)
    corners = np.stack([own_lon, mesh.lat], axis=-1)[mesh.triangles]
    sides = corners[:, 1:] - corners[:, :1]
    # Twice a triangle's area is the square of about the distance between nodes.
    cells = abs(np.linalg.det(sides)) * KM_PER_DEGREE**2 * np.cos(np.radians(corners[:, 0, 1]))
    whole = (cells > 0) & (np.ptp(corners[..., 0], axis=1) < 180)
    lon, lat = _axes(own_lon, mesh.lat, cells[whole], area)

    wet = np.flatnonzero(
        whole & (sea[mesh.triangles].all(1) if mesh.faces is None else sea[mesh.faces])
    )
    targets = np.stack(np.meshgrid(lon, lat), axis=-1).reshape(-1, 2)
    tree = shapely.STRtree(shapely.polygons(corners[wet]))
    hits, holders = tree.query(shapely.points(targets), predicate="intersects")
    nodes, first = np.unique(hits, return_index=True)
    faces = wet[holders[first]]
    if mesh.faces is not None:
        return lon, lat, nodes, mesh.faces[faces, None], np.ones((faces.size, 1))
    from_corner = (targets[nodes] - corners[faces, 0])[..., None]
    shares = np.linalg.solve(sides[faces].transpose(0, 2, 1), from_corner)[..., 0]
    return lon, lat, nodes, mesh.triangles[faces], np.column_stack([1 - shares.sum(1), shares])
