"""The sentences for a signal that cannot be analysed as a human ECG, or not with confidence."""

from collections.abc import Iterator

from beatwarp.model.contract.config import SAMPLE_RATE_HZ
from beatwarp.model.contract.rhythm import FAST_BPM, PAUSE_SAMPLES, SLOW_BPM
from beatwarp.recordings.look import LEAST_S, Grade, Look


def cautions(look: Look, given_scale: float | None, seconds: float) -> Iterator[str]:
    """``given_scale`` is the time scale that the user gave, if any."""
    scale = look.time_scale if given_scale is None else given_scale
    if look.grade is Grade.OTHER:
        cure = "check the lead and the rate"
        if given_scale is None:
            cure += ", or give --time-scale 1 to have it analysed all the same"
        yield f"The signal looks like noise or another sensor's, not like an ECG: {cure}."
    elif look.grade is Grade.DOUBTFUL:
        yield (
            "No clear QRS complexes recur, as in heavy noise, in ventricular fibrillation or in "
            "another sensor's signal: look at the trace before you trust the beats."
        )
    elif look.grade is Grade.UNKNOWN and seconds * scale < LEAST_S:
        yield (
            f"A recording of {seconds:.2g} s is too short to analyse with confidence: "
            f"give at least {LEAST_S / scale:.2g} seconds."
        )
    elif look.grade is Grade.FAST:
        too_fast = f"The heart beats about {look.rate_bpm:.0f} times a minute, too fast for a human"
        if given_scale is None:
            yield f"{too_fast}: if it is a human's, correct the rate with --fs."
        elif look.rate_bpm / scale > 2 * FAST_BPM:
            yield f"{too_fast}, so beats will be missed: give --time-scale {look.time_scale:g}."
    if scale != 1:
        yield (
            f"Time was stretched by a time scale of {scale:g}, which --time-scale sets. "
            "All times and rates given are true."
        )
        yield (
            "Labels and wave marks were learned on human hearts, and QTc is left out. Episodes go "
            f"by human limits, scaled: a pause is {PAUSE_SAMPLES / SAMPLE_RATE_HZ / scale:.2g} s, "
            f"slow is under {SLOW_BPM * scale:g} a minute and fast over {FAST_BPM * scale:g}."
        )
