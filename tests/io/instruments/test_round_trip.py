"""A known current is written in every layout, with random faults, and must be read back."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from blending.io.inventory import read_files

SEEDS = range(3)
START = np.datetime64("2024-05-14T00:00:00")
CLOCK = {"units": "hours since 2024-05-14", "standard_name": "time"}
UNITS = {"m/s": 1.0, "cm/s": 0.01, "mm/s": 0.001, "knots": 1852 / 3600}
SCALES = [
    ([1, 2, 3, 4, 9], "pass not_evaluated suspect fail missing", 1, 4),
    ([0, 1, 2, 3, 4], "no_qc good probably_good potentially_correctable_bad_data bad_data", 2, 3),
    ([4, 7], "good bad", 4, 7),
]
TIDE = 2 * np.pi / 12.42
METRES_PER_DEGREE = 111_194.9


def current(hours, number, depth=0.0):
    """u + iv, which differs with the platform and the time, and turns and weakens with depth."""
    surface = 0.25 - 0.1j * number + 0.15 * np.exp(1j * (TIDE * hours + number))
    return surface * np.exp(-(1 + 1j) * np.asarray(depth) / 30)


def track(hours, number):
    """The integral of the current at the surface."""
    swing = 0.15 * np.exp(1j * (TIDE * hours + number)) / (1j * TIDE)
    degrees = 3600 * ((0.25 - 0.1j * number) * hours + swing) / METRES_PER_DEGREE
    return -30 + 0.3 * number + degrees.real / np.cos(np.radians(10)), 10 + degrees.imag


def moorings(rng, bins):
    """Rows on (platform, time, bin), of sensors that the tide raises, with garbage where `bad`."""
    heights = rng.permutation(bins)
    number, hours, height = np.meshgrid([0, 1], np.arange(30.0), heights, indexing="ij")
    sensor = max(bins) + 4 + rng.uniform(0, 1.5) * np.sin(TIDE * hours)
    bad = rng.random(hours.shape) < 0.15
    velocity = np.where(bad, 1.5 - 1j, current(hours, number, max(bins) + 4 - height))
    columns = {"number": number, "hours": hours, "lon": -30 + 0.3 * number, "lat": 10 + 0 * hours}
    return columns | {"height": height, "sensor": sensor, "velocity": velocity, "bad": bad}


def drifters(rng):
    """Rows on (platform, time, 1). A `bad` fix is 0, 0, a spike, or the fix before it."""
    step = rng.choice([1 / 6, 0.5, 1])
    number, hours, _ = np.meshgrid([0, 1], step * np.arange(60), [0], indexing="ij")
    lon, lat = track(hours, number)
    bad = np.zeros(hours.shape, bool)
    for platform in (0, 1):
        for fix in rng.choice(np.arange(3, 57, 5), 4, replace=False):
            at, before = (platform, fix), (platform, fix - 1)
            off = step * rng.choice([0.04, 0.3, 5]) * np.exp(2j * np.pi * rng.random())
            faults = [(0, 0), (lon[at] + off.real, lat[at] + off.imag), (lon[before], lat[before])]
            (lon[at], lat[at]), bad[at] = faults[rng.integers(3)], True
    return {"number": number, "hours": hours, "lon": lon, "lat": lat, "bad": bad}


def parts(rng, velocity):
    """As components, or as a speed and a direction: each with its CF name and its unit."""
    unit = rng.choice(list(UNITS))
    scaled = velocity / UNITS[unit]
    if (form := rng.choice(["components", "to", "from"])) == "components":
        names = "eastward_sea_water_velocity", "northward_sea_water_velocity"
        return [(names[0], unit, scaled.real), (names[1], unit, scaled.imag)]
    degrees = (90 - np.angle(scaled, deg=True) + (180 if form == "from" else 0)) % 360
    direction = f"sea_water_velocity_{form}_direction"
    return [("sea_water_speed", unit, abs(scaled)), (direction, "degrees", degrees)]


def write_table(path, rng, rows, layout):
    table = {
        "time": np.datetime_as_string(START + (3600 * rows["hours"]).round().astype("m8[s]")),
        rng.choice(["id", "Device", "station", "IMEI", "Buoy name"]): np.char.add(
            "P", rows["number"].astype(str)
        ),
        "lat": rows["lat"],
        **[{"lon": rows["lon"]}, {"Longitude (°W)": -rows["lon"]}][rng.integers(2)],
    }
    if "velocity" in rows and layout == "wide":
        table = {key: values[..., 0] for key, values in table.items()}
        for n, height in enumerate(rows["height"][0, 0]):
            depth, velocity = rows["height"].max() + 4 - height, rows["velocity"][..., n]
            table |= {f"u_{depth}m (cm/s)": 100 * velocity.real, f"v_{depth}m (m/s)": velocity.imag}
            table[f"v_{depth}m_qc"] = np.where(rows["bad"][..., n], 4, 1)
    elif "velocity" in rows:
        table |= {f"{name} ({unit})": x for name, unit, x in parts(rng, rows["velocity"])}
        table[rng.choice(["qc", "quality flag", "current_qc"])] = np.where(rows["bad"], 4, 1)
        depth = rows["sensor"] - rows["height"]
        forms = [{"depth": depth}, {"z": -depth}]
        if rows["height"].shape[2] > 1:
            forms.append({"depth": rows["sensor"], "height above sensor": rows["height"]})
        table |= forms[rng.integers(len(forms))]
    frame = pd.DataFrame({key: values.ravel() for key, values in table.items()})
    frame.sample(frac=1, random_state=rng).to_csv(path, index=False, sep=rng.choice([",", ";"]))


def write_netcdf(path, rng, rows, layout):
    of_time = {
        "t": (rows["hours"], CLOCK),
        "x": (rows["lon"] % 360 if rng.integers(2) else rows["lon"], {"units": "degrees_east"}),
        "y": (rows["lat"], {"units": "degrees_north"}),
    }
    of_bin = {}
    if "velocity" in rows:
        values, meanings, good, bad = SCALES[rng.integers(3)]
        for key, (name, unit, x) in zip("ab", parts(rng, rows["velocity"]), strict=True):
            of_bin[key] = x, {"standard_name": name, "units": unit, "ancillary_variables": "ok"}
        flags = {"flag_values": values, "flag_meanings": meanings}
        of_bin["ok"] = np.where(rows["bad"], bad, good), flags
        depth, form = (
            rows["sensor"] - rows["height"],
            rng.integers(3 if rows["bad"].shape[2] > 1 else 2),
        )
        of_bin["level"] = [
            (depth, {"axis": "Z", "positive": "down", "units": "m"}),
            (-100 * depth, {"positive": "up", "units": "cm"}),
            (rows["height"], {"axis": "Z", "positive": "up", "long_name": "height above sensor"}),
        ][form]
        if form == 2:
            of_time["sensor"] = rows["sensor"], {"standard_name": "depth", "units": "m"}
    variables = {"name": ("which", ["P0", "P1"], {"cf_role": "trajectory_id"})}
    platforms, times, bins = rows["hours"].shape
    if layout in ("orthogonal", "incomplete"):
        variables |= {k: (("which", "n"), x[..., 0], said) for k, (x, said) in of_time.items()}
        variables |= {k: (("which", "n", "bin"), x, said) for k, (x, said) in of_bin.items()}
        dataset = xr.Dataset(variables).transpose(*rng.permutation(["which", "n"]), ...)
        if layout == "orthogonal":
            dataset["t"] = "n", rows["hours"][0, :, 0], CLOCK
        else:
            dataset = dataset.pad(n=(0, 3), keep_attrs=True)
    else:
        order = np.arange(platforms * times)
        if layout == "indexed":
            order = rng.permutation(order)
            variables["owner"] = "n", order // times, {"instance_dimension": "which"}
        else:
            variables["count"] = "which", [times] * platforms, {"sample_dimension": "n"}
        variables |= {k: ("n", x[..., 0].ravel()[order], said) for k, (x, said) in of_time.items()}
        for key, (x, said) in of_bin.items():
            variables[key] = "obs", x.reshape(-1, bins)[order].ravel(), said
            variables["bins"] = "n", [bins] * order.size, {"sample_dimension": "obs"}
        dataset = xr.Dataset(variables)
    dataset.to_netcdf(path)


def read_back(tmp_path, rng, rows, layout):
    write = write_table if layout in ("long", "wide") else write_netcdf
    write(tmp_path / "file", rng, rows, layout)
    found = read_files([tmp_path / "file"])
    assert (found.skipped, found.unread, found.radials) == ([], [], {})
    return found.instruments


LAYOUTS = ["long", "orthogonal", "incomplete", "contiguous", "indexed"]


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("bins", [[2], [2, 4, 6, 8, 10]], ids=["meter", "profiler"])
@pytest.mark.parametrize("layout", [*LAYOUTS, "wide"])
def test_moorings_come_back_bin_by_bin_without_their_flagged_values(layout, bins, seed, tmp_path):
    rng = np.random.default_rng([seed, len(bins), *layout.encode()])
    rows = moorings(rng, bins)
    found = read_back(tmp_path, rng, rows, layout)
    for number in (0, 1):
        own = [one for one in found if one.name == f"P{number}"]
        assert len(own) == len(bins)
        for one, height in zip(own, sorted(bins, reverse=True), strict=True):
            depth, bad = max(bins) + 4 - height, rows["bad"][number][rows["height"][0] == height]
            assert (one.kind, one.depth_m) == ("current meter", pytest.approx(depth, abs=0.7))
            assert (one.lon[0] % 360, one.lat[0]) == pytest.approx((330 + 0.3 * number, 10))
            good = np.isfinite(one.velocity)
            assert (one.times[good] - START).astype(int).tolist() == list(
                3600 * np.flatnonzero(~bad)
            )
            assert one.velocity[good] == pytest.approx(current(np.flatnonzero(~bad), number, depth))


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("layout", LAYOUTS)
def test_drifters_come_back_without_their_bad_fixes_and_no_others(layout, seed, tmp_path):
    rng = np.random.default_rng([seed, *layout.encode()])
    rows = drifters(rng)
    found = sorted(read_back(tmp_path, rng, rows, layout), key=lambda one: one.name)
    assert [(one.name, one.kind) for one in found] == [("P0", "drifter"), ("P1", "drifter")]
    for number, one in enumerate(found):
        hours = (one.times - START).astype(float) / 3600
        assert hours == pytest.approx(rows["hours"][number][~rows["bad"][number]])
        assert sum(map(len, one.dropped.values())) == 4
        # Differences over an hour miss a tide of 0.15 m/s by up to this.
        assert abs(one.velocity - current(hours, number))[1:-1].max() < 0.015
