"""Corrected series and forecasts as tables that a spreadsheet can open safely."""

import csv
from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from blending.core.arrays import Floats, Indices
from blending.core.times import stamp
from blending.errors import SeablendError
from blending.experiments.gauges.study import Study
from blending.reports.scores_csv import as_text


def corrected_csv(studies: Sequence[Study], methods: Sequence[str]) -> str:
    return _text(corrected_table(studies, methods))


def corrected_table(studies: Sequence[Study], methods: Sequence[str]) -> pd.DataFrame:
    """A row for each time and unmeasured station."""
    tables = []
    for study in studies:
        rows = np.arange(len(study.network.times))
        series = {m: study.hindcast(m).corrected for m in methods if m in study.methods}
        period = np.where(rows < study.split, "calibration", "scored")
        tables += _tables(study, rows, {"period": period}, series)
    return _joined(tables)


def forecast_csv(studies: Sequence[Study], methods: Sequence[str]) -> str:
    """The forecast from the last observation, as far as the model's run goes."""
    tables = []
    for study in studies:
        network = study.network
        if study.last_report == len(network.times) - 1:
            raise SeablendError(
                f"{network.title}: a forecast needs modelled values after the last observation, "
                f"at {stamp(network.times[-1])}."
            )
        series = {method: study.outlook(method) for method in methods if method in study.methods}
        steps = 1 + np.arange(min(study.steps_ahead, len(network.times) - 1 - study.last_report))
        leads = {"lead_h": steps * network.step_hours}
        tables += _tables(study, study.last_report + steps, leads, series)
    return _text(_joined(tables))


def _tables(
    study: Study, rows: Indices, labels: Mapping[str, np.ndarray], series: Mapping[str, Floats]
) -> list[pd.DataFrame]:
    network = study.network
    values = {"observed": network.observed[rows], "model": network.modelled[rows], **series}
    unit = network.unit.replace("/", "_")
    return [
        pd.DataFrame(
            {
                "time": network.times[rows],
                "station": network.names[i],
                "situation": study.system.given.situation(int(i)),
                **labels,
                **{f"{k.replace('-', '_')}_{unit}": x[:, i].round(5) for k, x in values.items()},
                "simulated": str(network.simulated).lower(),
            }
        )
        for i in study.targets
    ]


def _joined(tables: list[pd.DataFrame]) -> pd.DataFrame:
    if not tables:
        raise SeablendError("No station is unmeasured, so there is no corrected series to write.")
    # A station without a gauge is a target in every study, and is written once.
    return pd.concat(tables).drop_duplicates(["station", "situation", "time"], ignore_index=True)


def _text(table: pd.DataFrame) -> str:
    times = np.datetime_as_string(table.time.to_numpy("M8[s]"), timezone="UTC")
    table = table.assign(time=times, station=table.station.map(as_text))
    return table.to_csv(index=False, quoting=csv.QUOTE_NONNUMERIC, lineterminator="\n")
