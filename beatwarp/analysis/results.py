"""The files of ``beatwarp run``."""

from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from beatwarp.beats import LETTERS, Analysis
from beatwarp.output import results_folder, write_annotations, write_csv, write_json
from beatwarp.output.annotations import ANNOTATOR

if TYPE_CHECKING:
    from beatwarp.waves import Waves

FORMAT = "beatwarp-run"
VERSION = 1


def write_results(analysis: Analysis, out: str | Path) -> dict[str, Any]:
    """Writes all files into ``out``, or none. Gives the content of ``summary.json``."""
    # Imported here, so that `analyse` alone does not load them.
    from beatwarp.report import REPORT, rhythm_figures, write_report
    from beatwarp.screening import screen

    beats, recording = analysis.beats, analysis.recording
    screening = screen(analysis)
    waves, failures = _waves(analysis)
    warnings = [*analysis.signal.warnings, *failures]
    summary = summarise(analysis) | rhythm_figures(analysis, screening.noisy).summary()
    summary |= {"noisy_s": screening.summary(recording.fs)["noisy_s"], "warnings": warnings}
    with results_folder(out) as draft:
        write_csv(draft / "beats.csv", beats | {"time_s": beats.time_s.round(6)})
        annotations = draft / f"{recording.name}.{ANNOTATOR}"
        write_annotations(annotations, beats.sample, beats.label, recording.fs)
        write_json(draft / "summary.json", summary)
        write_report(analysis, draft / REPORT, screening=screening, waves=waves, notes=failures)
    return summary


def _waves(analysis: Analysis) -> tuple["Waves | None", list[str]]:
    """Or a warning: no failure here may cost the user the beats."""
    from beatwarp.waves import measure

    try:
        return measure(analysis), []
    except Exception as error:
        cure = "beatwarp measure shows the cause"
        return None, [f"The report has no QT, for measuring it failed with {error!r}: {cure}."]


def summarise(analysis: Analysis) -> dict[str, Any]:
    beats, recording = analysis.beats, analysis.recording
    return {
        "format": FORMAT,
        "version": VERSION,
        "recording": recording.name,
        "lead": recording.lead,
        "fs": recording.fs,
        "start_s": recording.first_sample / recording.fs,
        "seconds": recording.samples / recording.fs,
        "time_scale": analysis.signal.time_scale,
        "clipped_samples": analysis.signal.clipped,
        "beats": len(beats.sample),
        "labels": {str(x): int(np.sum(beats.label == x)) for x in LETTERS},
        "live_labels": {str(x): int(np.sum(beats.live_label == x)) for x in LETTERS},
        "families": len(np.unique(beats.family[beats.family >= 0])),
        **analysis.backend,
        "config": asdict(analysis.config),
        "settings": asdict(analysis.settings),
    }
