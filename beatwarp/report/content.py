"""Everything that the page shows. Its times are seconds from the start of the input."""

from collections.abc import Sequence
from importlib.metadata import version
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from beatwarp.beats import label_numbers
from beatwarp.beats.spans import Spans, as_spans, union, without
from beatwarp.model.contract import rhythm as limits
from beatwarp.model.contract.config import COUNTS_PER_MV, SAMPLE_RATE_HZ
from beatwarp.recordings import ChipSignal
from beatwarp.report.ecg import pack_ecg, spread
from beatwarp.report.findings import Finding, findings
from beatwarp.report.gallery import pack_gallery
from beatwarp.report.matches import pack_matches
from beatwarp.report.packing import Packed, pack
from beatwarp.rhythm import RhythmFigures
from beatwarp.screening import Screening
from beatwarp.second_look import user_labels

if TYPE_CHECKING:
    from beatwarp.beats import Analysis
    from beatwarp.waves import Waves

FORMAT, VERSION = "beatwarp-report", 2
STRIP_REACH_SAMPLES = 15 * SAMPLE_RATE_HZ
"""No strip shows more than this on either side of its finding's start."""


def content(
    analysis: "Analysis",
    screening: Screening,
    rhythm: RhythmFigures,
    waves: "Waves | None",
    notes: Sequence[str],
) -> dict[str, Any]:
    recording, signal, samples = analysis.recording, analysis.signal, analysis.events["sample"]
    start_s = recording.first_sample / recording.fs
    gallery = pack_gallery(analysis)
    starts = np.searchsorted(samples, [episode.start for episode in rhythm.episodes])
    starts = starts.clip(max=len(samples) - 1)  # lost signal may follow the last beat
    found = findings(analysis, rhythm, screening.noisy)
    strips = np.array([finding.start for finding in found], int)
    strip_edges = np.add.outer(strips, [-STRIP_REACH_SAMPLES, STRIP_REACH_SAMPLES]).ravel()
    strip_beats = np.searchsorted(samples, strips).clip(max=len(samples) - 1)
    # In order of their claim to a place in the file.
    notable = [
        *strip_beats[strip_beats >= 0],
        *gallery["typical"],
        *starts[spread(len(starts) if len(samples) else 0)],
    ]
    return {
        "format": FORMAT,
        "version": VERSION,
        "beatwarp": version("beatwarp"),
        "backend": analysis.backend["backend"],
        "labels_file": {"format": user_labels.FORMAT, "version": user_labels.VERSION},
        "recording": {
            "name": recording.name,
            "lead": recording.lead,
            "fs": recording.fs,
            "start_s": start_s,
            "clock_s": recording.clock_s,
            "seconds": recording.samples / recording.fs,
            "in_millivolts": recording.in_millivolts,
            "gain": signal.gain,
            "notes": [*notes, *recording.notes, *signal.notes],
        },
        "chip": {"hz": signal.hz, "time_scale": signal.time_scale, "counts_per_mv": COUNTS_PER_MV},
        "ecg": pack_ecg(signal, [*strip_edges, *samples[notable]]),
        "noise": pack(_noise(analysis, screening) / recording.fs, 1e-4),
        "beats": _beats(analysis, screening, rhythm),
        "rhythm": _rhythm(rhythm, starts.tolist(), signal),
        "findings": {finding.kind: _finding(finding, signal) for finding in found},
        "strip_reach_s": STRIP_REACH_SAMPLES / signal.hz,
        "gallery": gallery,
        "matches": pack_matches(analysis, notable),
        "screening": _screening(screening),
        "waves": _waves(waves, analysis) if waves else None,
    }


def _finding(finding: Finding, signal: ChipSignal) -> dict[str, Any]:
    start_s, end_s = signal.time_s([finding.start, finding.end])
    return finding._asdict() | {"start": start_s, "end": end_s}


def _noise(analysis: "Analysis", screening: Screening) -> Spans:
    """In the input's samples. Lost signal and VF look like noise, and have names of their own."""
    named_s = analysis.signal.time_s(union(analysis.rhythms.no_signal, analysis.rhythms.vf))
    return without(screening.noisy_stretches, as_spans(np.rint(named_s * analysis.recording.fs)))


def _beats(analysis: "Analysis", screening: Screening, rhythm: RhythmFigures) -> dict[str, Any]:
    beats = analysis.beats
    return {
        "sample": pack(beats.sample),
        "label": pack(label_numbers(beats.label)),
        "live_label": pack(label_numbers(beats.live_label)),
        "family": pack(beats.family),
        "distance": pack(beats.distance),
        "rejected": pack(~analysis.is_beat),
        "missed": pack(beats.found_by == "host"),
        "founded": pack(analysis.events["founded"]),
        "stray": pack(analysis.events["stray"]),
        "noisy": pack(screening.noisy),
        "rr_s": pack(rhythm.rr_s, 1 / analysis.signal.hz),
        "rate_bpm": pack(rhythm.rate_bpm, 0.1),
    }


def _rhythm(rhythm: RhythmFigures, first_beats: list[int], signal: ChipSignal) -> dict[str, Any]:
    spans_s = signal.time_s([(episode.start, episode.end) for episode in rhythm.episodes]).round(4)
    return {
        "heart_rate_bpm": rhythm.summary()["heart_rate_bpm"],
        "analysed_s": rhythm.analysed_s,
        "af_s": rhythm.af_s,
        "hrv": rhythm.hrv,
        "episodes": [
            (episode.kind.name.lower(), first, *span_s)
            for episode, first, span_s in zip(rhythm.episodes, first_beats, spans_s, strict=True)
        ],
        "pause_s": limits.PAUSE_SAMPLES / signal.hz,
        "slow_bpm": limits.SLOW_BPM * signal.time_scale,
        "fast_bpm": limits.FAST_BPM * signal.time_scale,
        "rate_intervals": limits.RATE_INTERVALS,
        "run_beats": limits.RUN_BEATS,
        "bigeminy_v_beats": limits.BIGEMINY_V_BEATS,
    }


def _screening(screening: Screening) -> dict[str, Any]:
    # The threshold below which each beat is flagged. Rounded up, it flags the very same beats at
    # every position of the slider.
    with np.errstate(divide="ignore", invalid="ignore"):
        flagged_below = np.nan_to_num(screening.fluctuation / screening.threshold_scale, posinf=1e3)
    return {
        "threshold": screening.threshold,
        "flagged_below_percent": pack(np.ceil(100 * flagged_below.clip(max=1e3))),
        "flagged": pack(screening.flagged),
        **{
            name: pack(values := getattr(screening, name), np.abs(values).max(initial=1e-9) / 2000)
            for name in ("mee", "reference", "bandwidth_entropy", "wavelet_entropy")
        },
    }


def _waves(waves: "Waves", analysis: "Analysis") -> dict[str, Any]:
    samples, gain = analysis.beats.sample, analysis.signal.gain
    is_sample = len(waves.sample) < len(samples)
    rows = np.searchsorted(samples, waves.sample) if is_sample else np.arange(len(samples))

    def pack_by_beat(values: NDArray[Any], step: float = 1) -> Packed:
        column = np.full(len(samples), np.nan)
        column[rows] = values
        return pack(column, step)

    templates, marks_ms = waves.templates, (waves.marks.T - waves.sample) * 1000 / waves.fs
    step_ms = 1 / waves.time_scale
    return {
        "summary": waves.summary(),
        "is_sample": is_sample,
        "request": waves.request_for_marks(),
        "marks_ms": [pack_by_beat(column, step_ms) for column in marks_ms],
        "qt_ms": pack_by_beat(np.where(waves.normal, waves.qt_ms, np.nan), step_ms),
        "qtc_ms": pack_by_beat(np.where(waves.normal, waves.qtc_fridericia_ms, np.nan)),
        "template": pack_by_beat(waves.template),
        "times_ms": templates[0].times_ms if templates else [],
        "shapes": pack([template.shape * gain for template in templates]),
        "templates": [
            {
                "family": template.family,
                "time_s": template.sample / waves.fs,
                "beats": template.beats,
                "marks_ms": template.marks_ms.round(1),
                "source": template.source,
                "confidence": template.confidence,
                "is_unsure": template.is_unsure,
            }
            for template in templates
        ],
    }
