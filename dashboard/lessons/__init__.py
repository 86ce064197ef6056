"""Guided lessons, in the order of teaching. Links hold their names, so those must not change."""

from dashboard.lessons import (
    boundary,
    broken_radar,
    ensemble,
    failure,
    nudging,
    one_radar,
    own_data,
    trust,
)

LESSONS = {
    "one-radar": one_radar.LESSON,
    "own-data": own_data.LESSON,
    "ensemble": ensemble.LESSON,
    "failure": failure.LESSON,
    "nudging": nudging.LESSON,
    "boundary": boundary.LESSON,
    "trust": trust.LESSON,
    "broken-radar": broken_radar.LESSON,
}
