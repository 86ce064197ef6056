"""Distance through water.

Paths run from node to node of the grid, in eight directions. A *detour* is how much longer the
shortest path is than it would be without land. It is exactly zero in open water, so it can be added
to a straight distance without the error that steps on a grid would bring.
"""

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import dijkstra
from scipy.sparse.linalg import SuperLU, splu
from scipy.spatial.distance import cdist

from blending.compute.cache import cached
from blending.core.arrays import Floats, Indices, Mask
from blending.core.grid import Grid

_LANDMARKS = 48
# A coordinate that spans fewer cells than this only follows the steps of the coast.
_LEAST_SPAN_CELLS = 4


def detours_km(grid: Grid, sources: Indices, targets: Indices, limit_km: float) -> Floats:
    """On (source, target), between sea points. Paths beyond the limit may count as infinite."""
    nodes, places = _sea_nodes(grid), _places_km(grid)
    here, there = places[sources], places[targets]
    # Only the nodes within the limit are searched, so the cost does not grow with the grid.
    west, south = ((here.min(axis=0) - limit_km) / grid.spacing_km).clip(0).astype(int)
    east, north = ((here.max(axis=0) + limit_km) / grid.spacing_km).astype(int) + 2
    window = np.s_[south:north, west:east]
    if all(links[window].all() for links in grid.open_links):
        return np.zeros((len(sources), len(targets)))
    used = np.union1d(np.arange(grid.sea.size).reshape(grid.sea.shape)[window], nodes[targets])
    starts, ends = (np.searchsorted(used, nodes[points]) for points in (sources, targets))
    paths = dijkstra(_graph(grid)[used][:, used], indices=starts, limit=limit_km)
    return _excess(paths[:, ends], _open_paths_km(grid, here, there))


def detour_to_nearest_km(grid: Grid, sources: Indices) -> Floats:
    """At each sea point: the path to the nearest of these points, less that without land."""
    nodes = _sea_nodes(grid)
    through_water, direct = (
        dijkstra(graph, indices=nodes[sources], min_only=True)[nodes]
        for graph in (_graph(grid), _graph_without_land(grid))
    )
    return _excess(through_water, direct)


def detour_coordinates(grid: Grid, points: Indices, longest_km: float) -> Floats:
    """Further coordinates in km on (sea point, axis), which set the two sides of land apart.

    Together with east and north, they give straight distances that are near those through water,
    above all among `points`. A Gaussian of such a distance is a valid covariance, which one of the
    path's own length is not. They come from multidimensional scaling of the detours to a few
    landmarks (de Silva and Tenenbaum 2004). In open water there are none.
    """
    graph, nodes, places = _graph(grid), _sea_nodes(grid), _places_km(grid)
    landmarks, rows = [], []
    to_landmarks = np.full(len(points), np.inf)
    for _ in range(min(_LANDMARKS, len(points))):
        landmarks.append(points[to_landmarks.argmax()])
        path = dijkstra(graph, indices=nodes[landmarks[-1]])[nodes]
        to_landmarks = np.minimum(to_landmarks, path[points])
        rows.append(path)
    straight = cdist(places[landmarks], places)
    detours = _excess(np.array(rows), _open_paths_km(grid, places[landmarks], places))
    squares = np.minimum(detours * (detours + 2 * straight), longest_km**2)

    among = squares[:, landmarks]
    centred = among - among.mean(axis=0) - among.mean(axis=1, keepdims=True) + among.mean()
    values, axes = np.linalg.eigh(-centred / 2)
    least = _LEAST_SPAN_CELLS * max(grid.spacing_km)
    wide = np.ptp(axes, axis=0) * np.sqrt(values.clip(0)) > least
    if not wide.any():
        return np.empty((grid.size, 0))
    scaled = (among.mean(axis=1) - squares.T) @ (axes[:, wide] / np.sqrt(values[wide])) / 2
    jumps = _without_smooth_part(grid, scaled)
    return jumps[:, np.ptp(jumps[points], axis=0) > least]


def _without_smooth_part(grid: Grid, values: Floats) -> Floats:
    """Values on (sea point, column) less the field whose gradient fits theirs, and is 0 on land.

    What is left jumps across land much as they do, and stretches open water as little as it can.
    """
    nodes = _sea_nodes(grid)
    sources = np.zeros((grid.sea.size, values.shape[1]))
    sources[nodes] = _laplacian(grid, _graph(grid)[nodes][:, nodes]) @ values
    return values - _poisson_solver(grid).solve(sources)[nodes]


@cached(2)
def _poisson_solver(grid: Grid) -> SuperLU:
    matrix = _laplacian(grid, _graph_without_land(grid))
    # The small shift fixes the free constant.
    matrix += 1e-9 * matrix.diagonal().mean() * sparse.eye_array(grid.sea.size)
    return splu(matrix.tocsc(), "MMD_AT_PLUS_A", options={"SymmetricMode": True})


def _laplacian(grid: Grid, graph: sparse.csr_array) -> sparse.csr_array:
    """-∇² through a graph's links, without the diagonal ones."""
    weights = graph.copy()
    weights.data = np.where(graph.data <= max(grid.spacing_km), graph.data**-2, 0)
    return sparse.diags_array(weights.sum(axis=1)) - weights


def _excess(paths: Floats, direct: Floats) -> Floats:
    """Differences of a metre or less are rounding."""
    return np.where(paths > direct + 1e-3, paths - direct, 0)


@cached(8)
def _sea_nodes(grid: Grid) -> Indices:
    """Each sea point's number among all nodes, those of land included."""
    return np.flatnonzero(grid.sea)


@cached(8)
def _places_km(grid: Grid) -> Floats:
    """On (sea point, east and north), from the grid's first node."""
    rows, columns = np.nonzero(grid.sea)
    return np.column_stack([columns, rows]) * grid.spacing_km


def _open_paths_km(grid: Grid, here: Floats, there: Floats) -> Floats:
    """The shortest paths on (here, there) without land: diagonal steps, and then straight ones."""
    dx, dy = grid.spacing_km
    east, north = (abs(here[:, None, axis] - there[:, axis]) for axis in (0, 1))
    return east + north - np.minimum(east / dx, north / dy) * (dx + dy - np.hypot(dx, dy))


@cached(8)
def _graph(grid: Grid) -> sparse.csr_array:
    return _graph_of(grid, *grid.open_links)


@cached(2)
def _graph_without_land(grid: Grid) -> sparse.csr_array:
    everywhere = np.ones_like(grid.sea)
    return _graph_of(grid, everywhere[:, 1:], everywhere[1:])


def _graph_of(grid: Grid, east: Mask, north: Mask) -> sparse.csr_array:
    """Lengths on (node, node). A diagonal is open if one of the two ways round its square is."""
    node, (dx, dy) = np.arange(grid.sea.size).reshape(grid.sea.shape), grid.spacing_km
    rising = (east[:-1] & north[:, 1:]) | (north[:, :-1] & east[1:])
    falling = (east[1:] & north[:, 1:]) | (north[:, :-1] & east[:-1])
    steps = [
        (node[:, :-1][east], node[:, 1:][east], dx),
        (node[:-1][north], node[1:][north], dy),
        (node[:-1, :-1][rising], node[1:, 1:][rising], np.hypot(dx, dy)),
        (node[1:, :-1][falling], node[:-1, 1:][falling], np.hypot(dx, dy)),
    ]
    starts, ends, lengths = map(
        np.concatenate, zip(*(np.broadcast_arrays(*x) for x in steps), strict=True)
    )
    one_way = sparse.csr_array((lengths, (starts, ends)), (node.size, node.size))
    return one_way + one_way.T
