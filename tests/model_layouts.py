"""One known flow, written as each family of models writes it. It shares no code with the reader."""

from dataclasses import dataclass

import numpy as np
import pyproj
import xarray as xr

GEOD = pyproj.Geod(ellps="WGS84")
NY, NX, SPACING_M = 16, 18, 2000
START, HOURS = np.datetime64("2024-03-01T00:00:00"), np.arange(3)
EAST, NORTH = (
    {"standard_name": f"{way}ward_sea_water_velocity", "units": "m s-1"}
    for way in ("east", "north")
)
LON, LAT = {"units": "degrees_east"}, {"units": "degrees_north"}
CLOCKS = {
    "plain": (HOURS, {"units": "hours since 2024-03-01"}),
    "zone": (HOURS, {"units": "hours since 2024-03-01 08:00:00 UTC+8"}),
    "zone, noleap": (
        3600 * HOURS,
        {"units": "seconds since 2024-03-01 05:30 +05:30", "calendar": "noleap"},
    ),
    "360 days": (
        HOURS / 24 + 1,
        {"units": "days since 2024-02-30 00:00:00 0:00", "calendar": "360_day"},
    ),
    "bounds": (HOURS + 0.5, {"units": "hours since 2024-03-01T00:00:00Z", "bounds": "bounds"}),
}


@dataclass(frozen=True)
class Sea:
    """Cells 2 km wide around `centre`, with a square island whose corner is `island`."""

    centre: tuple[float, float] = (4.0, 42.0)
    turn: float = 30.0
    island: tuple[int, int] = (2, 3)
    flipped: bool = False
    clock: str = "plain"

    def flow(self, lon, lat):
        """u + iv on (time, ...). Half a cell is worth 0.01 m/s."""
        east = (lon - self.centre[0] + 180) % 360 - 180
        steady = 0.3 + 1.1 * (lat - self.centre[1]) + 1j * (-0.2 + 0.8 * east)
        return np.add.outer((0.05 - 0.03j) * HOURS, steady)

    def place(self, dj=0.0, di=0.0, shape=(NY, NX)):
        j, i = np.indices(shape) + np.array([dj - NY / 2, di - NX / 2])[:, None, None]
        z = SPACING_M * (i + 1j * j) * np.exp(1j * np.radians(self.turn))
        return self._plane(z.real, z.imag, inverse=True)

    def cells_from_island(self, lon, lat):
        """Along the grid's axes, from the island's middle. Its coast lies at 2."""
        x, y = self._plane(lon, lat)
        z = (x + 1j * y) * np.exp(-1j * np.radians(self.turn)) / SPACING_M + (NX + 1j * NY) / 2
        return np.maximum(abs(z.imag - self.island[0] - 1.5), abs(z.real - self.island[1] - 1.5))

    def angle(self, *where):
        dj, di, *shape = where or (0, 0)
        ahead = self.place(dj, di + 0.01, *shape)
        return np.radians(90 - GEOD.inv(*self.place(dj, di, *shape), *ahead)[0])

    def wet(self, *where):
        return self.cells_from_island(*self.place(*where)) > 2.01

    def faces(self, *where, land=0.0):
        """The flow along the grid's axes, as x + iy."""
        along = self.flow(*self.place(*where)) * np.exp(-1j * self.angle(*where))
        return np.where(self.wet(*where), along, land * (1 + 1j))

    def dataset(self, variables, time="time", **coordinates):
        numbers, described = CLOCKS[self.clock]
        if self.clock == "bounds":
            variables = variables | {"bounds": ((time, "two"), numbers[:, None] + [-1, 0])}
        return xr.Dataset(variables, coordinates | {time: (time, numbers, described)})

    def in_order(self, dataset, level):
        """A file whose levels have a coordinate may hold them either way."""
        return dataset.isel({level: slice(None, None, -1)}) if self.flipped else dataset

    def mesh(self, quadrilaterals=False):
        """The nodes, the faces outside the island with -1 as padding, and the faces' centres."""
        lon, lat = (one.ravel() for one in self.place(-0.5, -0.5, (NY + 1, NX + 1)))
        faces = []
        for j, i in np.argwhere(self.wet()):
            a, b, c, d = (NX + 1) * j + i + np.array([0, 1, NX + 2, NX + 1])
            whole = quadrilaterals and (i + j) % 3
            faces += [[a, b, c, d]] if whole else [[a, b, c, -1], [a, c, d, -1]]
        faces = np.array(faces)[:, : 4 if quadrilaterals else 3]
        unwrapped = (lon - self.centre[0] + 180) % 360 - 180 + self.centre[0]
        centres = [np.mean(x[faces], axis=1, where=faces >= 0) for x in (unwrapped, lat)]
        return (lon, lat), faces, centres

    @property
    def _plane(self):
        return pyproj.Proj(proj="stere", lon_0=self.centre[0], lat_0=self.centre[1])


def layered(top, axis=1, top_last=False):
    levels = [top, 0.5 * top, 0.2 * top]
    return np.stack(levels[::-1] if top_last else levels, axis=axis)


def regular(sea, mask=None):
    lon, lat = (
        sea.centre[0] + 0.025 * np.arange(-14, 15),
        sea.centre[1] + 0.018 * np.arange(-14, 15),
    )
    places = np.meshgrid(lon, lat)
    wet = sea.cells_from_island(*places) > 2
    flow = layered(np.where(wet, sea.flow(*places), 0.7 + 0.7j if mask == "flags" else 0))
    dims = ("time", "depth", "lat", "lon")
    variables = {"uo": (dims, flow.real, EAST), "vo": (dims, flow.imag, NORTH)}
    if mask:
        flags = {"flag_values": [0, 1], "flag_meanings": "land sea"} if mask == "flags" else {}
        variables["mask"] = dims[2:], 1 * wet, {"standard_name": "land_binary_mask"} | flags
    depth = ("depth", [0.5, 3, 9], {"positive": "down", "units": "m"})
    dataset = sea.dataset(variables, lon=("lon", lon, LON), lat=("lat", lat, LAT), depth=depth)
    return {"run": sea.in_order(dataset, "depth")}


def roms(sea, croco=False, drying=False, grid_file=False):
    u = sea.faces(0, 0.5, (NY, NX - 1), land=1.5).real
    v = sea.faces(0.5, 0, (NY - 1, NX), land=1.5).imag
    rho, at_u, at_v = ("eta_rho", "xi_rho"), ("eta_u", "xi_u"), ("eta_v", "xi_v")
    if croco:
        at_u, at_v = ("eta_rho", "xi_u"), ("eta_v", "xi_rho")
    grid = dict(zip(("lon_rho", "lat_rho"), sea.place(), strict=True))
    grid |= {"angle": sea.angle(), "mask_rho": 1.0 * (sea.wet() | drying)}
    variables = {key: (rho, values) for key, values in grid.items()}
    if croco:
        variables["mask_rho"] += ({"standard_name": "land_binary_mask"},)
    if drying:
        variables["wetdry_mask_rho"] = ("ocean_time", *rho), [sea.wet() | (n != 1) for n in HOURS]
    for key, dims, top in (("u", at_u, u), ("v", at_v, v)):
        variables[key] = ("ocean_time", "s_rho", *dims), layered(top, top_last=True)
        variables[f"{key}bar"] = ("ocean_time", *dims), 0.6 * top
    whole = sea.dataset(variables, "ocean_time")
    return {"a": whole.drop_vars(grid), "grid": whole[list(grid)]} if grid_file else {"a": whole}


def nemo(sea):
    files = {}
    for key, where, part, axis in (("uo", (0, 0.5), np.real, "x"), ("vo", (0.5, 0), np.imag, "y")):
        lon, lat = sea.place(*where)
        described = {"long_name": f"sea_water_{axis}_velocity", "units": "m/s"}
        field = ("time_counter", "depthu", "y", "x"), layered(part(sea.faces(*where))), described
        dataset = sea.dataset(
            {key: field},
            "time_counter",
            nav_lon=(("y", "x"), lon),
            nav_lat=(("y", "x"), lat),
            depthu=("depthu", [0.5, 3, 9], {"positive": "down"}),
        )
        files[key] = sea.in_order(dataset, "depthu")
    return files


def mom6(sea, symmetric=False):
    more, ahead = int(symmetric), -0.5 if symmetric else 0.5
    u, v = sea.faces(0, ahead, (NY, NX + more)).real, sea.faces(ahead, 0, (NY + more, NX)).imag
    axes = {
        "xh": ("xh", 0.1 * np.arange(NX), LON),
        "xq": ("xq", 0.1 * (np.arange(NX + more) + ahead), LON),
        "yh": ("yh", 0.1 * np.arange(NY), LAT),
        "yq": ("yq", 0.1 * (np.arange(NY + more) + ahead), LAT),
    }
    currents = {
        "uo": (("time", "z_l", "yh", "xq"), layered(u)),
        "vo": (("time", "z_l", "yq", "xh"), layered(v)),
    }
    static = dict(zip(("geolon", "geolat"), sea.place(), strict=True))
    static |= {
        "cos_rot": np.cos(sea.angle()),
        "sin_rot": -np.sin(sea.angle()),
        "wet": 1 * sea.wet(),
    }
    run = sea.dataset(currents, z_l=("z_l", [1, 3, 9], {"positive": "down"}), **axes)
    return {
        "ocean_hourly": sea.in_order(run, "z_l"),
        "ocean_static": xr.Dataset({key: (("yh", "xh"), x) for key, x in static.items()}, axes),
    }


def mitgcm(sea, own_package=False):
    more = int(own_package)
    u, v = sea.faces(0, -0.5, (NY, NX + more)).real, sea.faces(-0.5, 0, (NY + more, NX)).imag
    x, x_faces, y, y_faces, z = (
        ("X", "Xp1", "Y", "Yp1", "Z") if more else ("i", "i_g", "j", "j_g", "k")
    )
    cos, sin, wet = ("AngleCS", "AngleSN", "HFacC") if more else ("CS", "SN", "hFacC")
    static = dict(zip(("XC", "YC"), sea.place(), strict=True))
    static |= {cos: np.cos(sea.angle()), sin: np.sin(sea.angle())}
    grid = {key: ((y, x), values) for key, values in static.items()}
    grid[wet] = (z, y, x), np.stack([0.3 * sea.wet(), 0 * sea.wet(), 0 * sea.wet()])
    currents = {"U": (("T", z, y, x_faces), layered(u)), "V": (("T", z, y_faces, x), layered(v))}
    if own_package:
        return {"grid": xr.Dataset(grid), "state": sea.dataset(currents, "T")}
    return {"run": sea.dataset(currents | grid, "T")}


def _topology(nodes, faces, start=0, transposed=False):
    about = {
        "cf_role": "mesh_topology",
        "node_coordinates": "mesh2d_node_x mesh2d_node_y",
        "face_node_connectivity": "mesh2d_face_nodes",
        "face_dimension": "face",
    }
    described = {"_FillValue": -999} | ({"start_index": start} if start else {})
    table = xr.Variable(("face", "corner"), np.where(faces < 0, -999, faces + start), described)
    return {
        "mesh2d": ((), 0, about),
        "mesh2d_edge_x": ("edge", nodes[0][::-1].repeat(2), LON),
        "mesh2d_edge_y": ("edge", nodes[1][::-1].repeat(2), LAT),
        "mesh2d_node_x": ("node", nodes[0]),
        "mesh2d_node_y": ("node", nodes[1]),
        "mesh2d_face_nodes": table.T if transposed else table,
    }


def ugrid(sea, on_nodes=False, apart=False, joined=False, **numbering):
    nodes, faces, centres = sea.mesh(quadrilaterals=True)
    flow, where = sea.flow(*(nodes if on_nodes else centres)), "node" if on_nodes else "face"
    said = {"mesh": "mesh2d", "location": where}
    currents = {
        "u": (("time", where), flow.real, EAST | said),
        "v": (("time", where), flow.imag, NORTH | said),
    }
    mesh = _topology(nodes, faces, **numbering)
    if apart:
        return {"currents": sea.dataset(currents), "mesh": xr.Dataset(mesh)}
    whole = sea.dataset(currents | mesh)
    if joined:
        whole = xr.concat([whole.isel(time=[n]) for n in HOURS], "time", data_vars="all")
    return {"run": whole}


def dflow(sea, projected=False, fixed_layers=False):
    nodes, faces, centres = sea.mesh(quadrilaterals=True)
    flow, more = sea.flow(*centres), {}
    if projected:
        # Far from its central meridian, this map's x axis is well off east.
        crs = pyproj.CRS(f"+proj=tmerc +lon_0={sea.centre[0] - 15} +ellps=WGS84")
        x, y = (to_map := pyproj.Proj(crs))(*centres)
        bearing = GEOD.inv(*centres, *to_map(x + 1, y, inverse=True))[0]
        flow, nodes = flow * np.exp(-1j * np.radians(90 - bearing)), to_map(*nodes)
        more["projected_coordinate_system"] = (), 0, crs.to_cf()
    layers = layered(flow, axis=2, top_last=True)
    if fixed_layers:
        layers = np.dstack([layers, np.full(flow.shape, np.nan * (1 + 1j))])
        more["mesh2d_layer_z"] = "mesh2d_nLayers", [-9, -5, -1, 3], {"standard_name": "altitude"}
    for key, part in (("ucx", np.real), ("ucy", np.imag)):
        more[f"mesh2d_{key}"] = ("time", "face", "mesh2d_nLayers"), part(layers)
        more[f"mesh2d_{key}a"] = ("time", "face"), 0.6 * part(flow)
    return {"run_map": sea.dataset(_topology(nodes, faces, start=1) | more)}


def schism(sea, combined=False):
    nodes, faces, _ = sea.mesh(quadrilaterals=True)
    flow, node = sea.flow(*nodes), ("time", "nSCHISM_hgrid_node")
    layers, dims = layered(flow, axis=2, top_last=True), (*node, "nSCHISM_vgrid_layers")
    mesh = {
        "SCHISM_hgrid_node_x": (node[1], nodes[0]),
        "SCHISM_hgrid_node_y": (node[1], nodes[1]),
        "SCHISM_hgrid_face_nodes": (("face", "four"), np.where(faces < 0, -1, faces + 1)),
        "dryFlagNode": (node, 0 * flow.real),
        "depthAverageVelX": (node, 0.6 * flow.real),
        "depthAverageVelY": (node, 0.6 * flow.imag),
    }
    if combined:
        both = (*dims, "two"), np.stack([layers.real, layers.imag], axis=-1)
        return {"schout_1": sea.dataset(mesh | {"hvel": both})}
    return {
        "horizontalVelX_1": sea.dataset({"horizontalVelX": (dims, layers.real)}),
        "horizontalVelY_1": sea.dataset({"horizontalVelY": (dims, layers.imag)}),
        "out2d_1": sea.dataset(mesh),
    }


def fvcom(sea):
    nodes, faces, centres = sea.mesh()
    flow, dims = layered(sea.flow(*centres)), ("time", "siglay", "nele")
    sigma = ("siglay", "node"), np.outer([-0.1, -0.5, -0.9], nodes[1] > -90), {"positive": "up"}
    variables = {
        "u": (dims, flow.real),
        "v": (dims, flow.imag),
        "nv": (("three", "nele"), faces.T + 1),
    }
    dataset = sea.dataset(
        variables, lon=("node", nodes[0] % 360), lat=("node", nodes[1]), siglay=sigma
    )
    return {"run": sea.in_order(dataset, "siglay")}


def adcirc(sea, depth_mean=False):
    nodes, faces, _ = sea.mesh()
    variables = {
        "x": ("node", nodes[0]),
        "y": ("node", nodes[1]),
        "element": (("nele", "nvertex"), faces + 1),
    }
    flow, dims, suffix = sea.flow(*nodes), ("time", "node"), ""
    if not depth_mean:
        flow, dims, suffix = layered(flow, top_last=True), ("time", "num_v_nodes", "node"), "3D"
        variables["sigma"] = "num_v_nodes", [-1.0, 0.0, 1.0]
    variables |= {f"u-vel{suffix}": (dims, flow.real), f"v-vel{suffix}": (dims, flow.imag)}
    dataset = sea.dataset(variables)
    return {"fort": dataset if depth_mean else sea.in_order(dataset, "num_v_nodes")}


def shyfem(sea):
    nodes, faces, _ = sea.mesh()
    flow, dims = layered(sea.flow(*nodes), axis=2), ("time", "node", "level")
    variables = {
        "longitude": ("node", nodes[0]),
        "latitude": ("node", nodes[1]),
        "element_index": (("element", "vertex"), faces + 1),
        "u_velocity": (dims, flow.real),
        "v_velocity": (dims, flow.imag),
    }
    dataset = sea.dataset(variables, level=("level", [1.0, 3, 9], {"positive": "down"}))
    return {"out": sea.in_order(dataset, "level")}


def write_grib(sea, path, edition):
    """With eastward and northward currents in edition 2, and speed and direction in edition 1."""
    import eccodes

    run = regular(sea)["run"].sortby("depth")
    flow = (run.uo + 1j * run.vo).values[:, 0]
    if edition == 2:
        fields = {2: flow.real, 3: flow.imag}
    else:
        fields = {47: (90 - np.angle(flow, deg=True)) % 360, 48: abs(flow)}
    grid = {"Ni": run.lon.size, "Nj": run.lat.size, "jScansPositively": 1, "dataDate": 20240301}
    grid |= {"iDirectionIncrementInDegrees": 0.025, "jDirectionIncrementInDegrees": 0.018}
    for end, n in (("First", 0), ("Last", -1)):
        grid[f"longitudeOf{end}GridPointInDegrees"] = float(run.lon[n])
        grid[f"latitudeOf{end}GridPointInDegrees"] = float(run.lat[n])
    with path.open("wb") as file:
        for hour, (code, values) in ((h, one) for h in HOURS for one in fields.items()):
            keys = {"discipline": 10, "parameterCategory": 1, "parameterNumber": code}
            if edition == 1:
                keys = {"table2Version": 2, "indicatorOfParameter": code}
            message = eccodes.codes_grib_new_from_samples(f"regular_ll_sfc_grib{edition}")
            keys |= grid | {
                "dataTime": 0,
                "step": int(hour),
                "bitmapPresent": 1,
                "bitsPerValue": 16,
            }
            for key, value in keys.items():
                eccodes.codes_set(message, key, value)
            eccodes.codes_set_values(message, np.where(flow[0] == 0, 9999, values[hour]).ravel())
            eccodes.codes_write(message, file)
            eccodes.codes_release(message)
