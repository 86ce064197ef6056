"""What the check-up found and what was corrected, in sentences."""

from collections.abc import Iterator, Sequence

from blending.core.cautions import Caution
from blending.core.times import span, stamp
from blending.prepare.checkup.diagnosis import Checkup, Verdict
from blending.prepare.faults import SETTING_OF, Fault
from blending.prepare.pipeline import Prepared

_MOST_TIMES_NAMED = 3


def described(fault: Fault, whose: str = "") -> str:
    """Such as "the clock of BEGU is 3 h ahead"."""
    whose, size, positive = whose or fault.site, f"{abs(fault.value):g}", fault.value > 0
    match fault.kind:
        case "clock":
            return f"the clock of {whose} is {size} h {'ahead' if positive else 'behind'}"
        case "sign":
            return f"the radials of {whose} have the wrong sign"
        case "bearing":
            way = "clockwise" if positive else "anticlockwise"
            return f"the echoes of {whose} come from {size}° {way} of their stated bearings"
        case "offset":
            way = "toward" if positive else "away from"
            return f"the radials of {whose} have an offset of {size} m/s {way} the radar"
    return f"{whose} has interference of {size} m/s"


def verdict_on(checkup: Checkup, site: Prepared) -> Verdict:
    """Healthy only if every kind of fault that the site can have is ruled out."""
    verdicts = {x.verdict for x in checkup.estimates.get(site.raw.site, {}).values()}
    if site.interference or "faulty" in verdicts:
        return "faulty"
    compared = checkup.references.get(site.raw.site)
    return "healthy" if compared and verdicts == {"healthy"} else "cannot tell"


def checkup_notes(checkup: Checkup, sites: Sequence[Prepared], *, applied: bool) -> list[str]:
    """`applied` says whether the faults that were found have been corrected."""
    verdicts = "; ".join(f"{site.raw.site}: {verdict_on(checkup, site)}" for site in sites)
    notes = [f"Check-up of the radars, {span(checkup.hours)} UTC. {verdicts}."]
    for fault, whose, doubt in _grouped(checkup):
        sentence = f"{described(fault, whose)}.{doubt}"
        site = fault.site if whose == fault.site else None
        if applied:
            notes.append(f"Corrected: {sentence}")
        else:
            remedy = "Correct the radials with {}."
            notes.append(Caution(fault.kind, sentence, site, remedy, {"correct_faults": True}))
    if applied and checkup.faults:
        sentence = (
            "the corrections were found from all the radials, so scores on withheld ones may be "
            "a little too good."
        )
        remedy = "For a strict test, find them in another period and give them by hand, as in {}."
        setting = SETTING_OF[checkup.faults[0].kind]
        notes.append(Caution("corrections", sentence, None, remedy, {setting: None}))
    if checkup.suspects:
        either = ", or ".join(map(described, checkup.suspects))
        sentence = f"the radars contradict each other, and nothing tells why: either {either}."
        remedy = "Find out which from the operator, and correct it with {}."
        setting = SETTING_OF[checkup.suspects[0].kind]
        notes.append(Caution("radars disagree", sentence, None, remedy, {setting: None}))
    return notes


def by_hand_notes(corrections: Sequence[Fault], *, twin: bool) -> list[str]:
    """A twin's radars are sound, so a correction spoils them."""
    opening = "Spoiled on purpose, by correcting as if" if twin else "Corrected by hand, given that"
    return [f"{opening} {described(fault)}." for fault in corrections]


def interference_notes(site: Prepared, *, removed: bool) -> list[str]:
    if not (fault := site.interference):
        return []
    worst = max(site.bursts, key=lambda burst: abs(burst.size))
    times = site.raw.times[[burst.row for burst in site.bursts]]
    when = f"{len(times)} times from {span(times)}"
    if len(times) <= _MOST_TIMES_NAMED:
        when = ", ".join(map(stamp, times))
    sector = f"{worst.first:.0f}° to {(worst.first + worst.width) % 360:.0f}°"
    sentence = (
        f"{described(fault)} that no other site sees, at {when} UTC, strongest on bearings of "
        f"{sector}. Those radials are {'dropped' if removed else 'kept'}."
    )
    remedy = "If that was a real current, keep them with {}." if removed else "Drop them with {}."
    setting = {"remove_interference": not removed}
    return [Caution(fault.kind, sentence, fault.site, remedy, setting)]


def _grouped(checkup: Checkup) -> Iterator[tuple[Fault, str, str]]:
    """Each fault, the sites that have it, and a sentence on what else might explain it."""
    alike: dict[tuple[str, float], list[Fault]] = {}
    for fault in checkup.faults:
        alike.setdefault((fault.kind, fault.value), []).append(fault)
    for (kind, _), faults in alike.items():
        if kind in ("clock", "sign") and len(faults) == len(checkup.estimates):
            doubt = f" The model's {kind} may be the wrong one instead, as no site agrees with it."
            if kind == "clock":
                doubt += " A tide also fits a shift that is 12.4 h more or less."
            yield faults[0], ", ".join(fault.site for fault in faults), doubt
            continue
        for fault in faults:
            yield fault, fault.site, _doubt(checkup, fault)


def _doubt(checkup: Checkup, fault: Fault) -> str:
    neighbours = [x for x in checkup.references[fault.site] if x]
    deviation = checkup.estimates[fault.site][fault.kind].deviation
    doubt = ""
    if fault.kind == "bearing":
        doubt = f" That is uncertain by {deviation:.0f}°."
    elif fault.kind == "offset":
        doubt = f" That is uncertain by {deviation:.2f} m/s."
    if fault.kind != "offset" and len(neighbours) == 1 and len(checkup.estimates) == 2:
        doubt += f" Only the model says that the fault is not that of {neighbours[0]}."
    return doubt
