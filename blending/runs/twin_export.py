"""A twin written out as the files that a user would have."""

from pathlib import Path

from blending.compute.progress import Progress, part_of, quiet
from blending.errors import FileError
from blending.io.writers.lluv import write_simulated_lluv
from blending.io.writers.netcdf import to_dataset, write_netcdf
from blending.ocean.twins import definition, load_twin


def export_twin(name: str, folder: Path, progress: Progress = quiet) -> None:
    """Writes radials/SITE/*.ruv, model.nc and truth.nc into a new or empty folder."""
    try:
        if folder.exists() and any(folder.iterdir()):
            raise FileError(folder, "the folder is not empty; name a new one")
        twin = load_twin(name, part_of(progress, 0, 0.3))
        for done, radials in enumerate(twin.radials):
            progress(0.3 + 0.6 * done / len(twin.radials), "Writing files")
            write_simulated_lluv(radials, folder / "radials" / radials.site)
    except OSError as error:
        raise FileError(folder, f"it could not be written ({error.strerror})") from error
    for kind, currents in (("model", twin.model), ("truth", twin.truth)):
        attributes = {"title": f"{definition(name).title}: simulated {kind}", "simulated": "true"}
        write_netcdf(to_dataset(currents, attributes), folder / f"{kind}.nc")
    progress(1.0, "Writing files")
