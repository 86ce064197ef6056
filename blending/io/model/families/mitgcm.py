"""MITgcm, from its own NetCDF package or from xmitgcm: a C-grid whose faces precede their cell."""

import xarray as xr

from blending.io.model.families import standard

TITLE = "MITgcm"
# The dimensions of the centres and of the faces along x, and then along y.
_DIMENSIONS = (("X", "Xp1", "Y", "Yp1"), ("XC", "XG", "YC", "YG"), ("i", "i_g", "j", "j_g"))


def recognises(dataset: xr.Dataset) -> bool:
    faces = {dim for dims in _DIMENSIONS for dim in dims[1::2]}
    return bool(faces & set(dataset.dims)) or {"XC", "YC"} <= dataset.variables.keys()


def convert(dataset: xr.Dataset) -> xr.Dataset:
    x, x_faces, y, y_faces = max(_DIMENSIONS, key=lambda dims: len(set(dims) & set(dataset.dims)))
    # Diagnostics and the state may lie side by side, and mean the same.
    for keys in ("UVEL VVEL", "U V", "uVeltave vVeltave"):
        if any(key in dataset.variables for key in keys.split()):
            standard.name_currents(dataset, keys, standard.ALONG_GRID)
            break
    standard.name_masks(dataset, "hFacC hFacW hFacS HFacC HFacW HFacS maskC maskW maskS", above=0)
    standard.set_faces(dataset, {x_faces: x, y_faces: y}, -0.5)
    standard.set_centres(dataset, "XC", "YC")
    standard.set_angle(dataset, "AngleCS", "AngleSN")
    standard.set_angle(dataset, "CS", "SN")
    dataset = standard.with_nominal_axes(dataset, x, y, x_faces, y_faces)
    # XG and YG are the cells' corners, which share a dimension with each kind of face.
    dataset = dataset.drop_vars(["XG", "YG"], errors="ignore")
    return dataset.assign_attrs(seablend_top="first", seablend_grid_file=True)
