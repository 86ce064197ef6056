"""A visitor's own files, from a drop on any page to their blend."""

from dataclasses import replace
from functools import partial
from pathlib import Path

from blending.compute.progress import Progress
from blending.errors import FileError, SeablendError
from blending.io.inventory import read_files
from blending.methods import method_named
from blending.prepare.pipeline import Preparation
from blending.runs.case import Case, load_case
from blending.runs.experiment import DEFAULT_METHOD, Experiment
from blending.runs.inputs import Inputs, hints_of
from dashboard.pages.common.upload_box import UploadBox
from dashboard.visitor.cases import CaseLoader
from dashboard.visitor.visitor import Visitor


def own_files(visitor: Visitor) -> UploadBox:
    read, loaded = partial(_case_in, visitor), partial(show_blend_of, visitor)
    return UploadBox(visitor, read, loaded, "your own radials, model or meters", last_resort=True)


def show_blend_of(visitor: Visitor, case: Case) -> None:
    experiment = Experiment(case.raw_data.inputs, case.preparation, method_named(DEFAULT_METHOD)())
    # The page that is left would otherwise begin its own work on the new case.
    visitor.pages[visitor.page].showing = False
    visitor.adopt(CaseLoader(experiment, case))
    visitor.go("Blend")


def _case_in(visitor: Visitor, folder: Path, progress: Progress) -> Case:
    """A model, instruments or wind that come without radials join the case on screen."""
    everything, present = (str(folder),), visitor.loader.experiment
    inputs, case, refusal = present.inputs, None, None
    try:
        case = load_case(Inputs(radials=everything, model=everything), Preparation(), (), progress)
    except FileError as error:
        refusal = error
    # Gridded currents that do not say what they are pass for totals, but for a case to join.
    if case and (inputs.case or not all(site.totals for site in case.problem.radials)):
        return case
    found = read_files(everything, hints=hints_of(present.preparation))
    wind = found.wind or found.unread_wind
    from_radars = found.radials or any("radar" in said for said in found.possible_totals.values())
    if from_radars or not (found.instruments or found.unread or wind):
        if case:
            return case
        raise refusal or SeablendError("Nothing in these files can be blended.")
    if inputs.case:
        raise SeablendError("These files need radials of your own: drop those with them, or first.")
    if found.instruments:
        inputs = replace(inputs, check=inputs.check + everything)
    if wind:
        inputs = replace(inputs, wind=inputs.wind + everything)
    if found.unread:
        inputs = replace(inputs, model=inputs.model + everything)
    return load_case(inputs, present.preparation, present.sites or (), progress)
