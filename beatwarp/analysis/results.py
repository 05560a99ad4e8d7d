"""The files of ``beatwarp run``."""

import shutil
from collections.abc import Callable, Sequence
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from beatwarp.beats import LETTERS, Analysis
from beatwarp.beats.spans import as_spans
from beatwarp.model.episodes import live_episodes
from beatwarp.model.rhythm import Episode
from beatwarp.output import results_folder, write_annotations, write_csv, write_json
from beatwarp.output.annotations import ANNOTATOR, rhythm_marks
from beatwarp.recordings import ChipSignal
from beatwarp.rhythm import rhythm_figures
from beatwarp.second_look.numbering import BEATS, KEPT_BEATS, is_of_first_release

if TYPE_CHECKING:
    from beatwarp.waves import Waves

FORMAT = "beatwarp-run"
VERSION = 1


def write_results(
    analysis: Analysis, out: str | Path, *, phase: Callable[[str], None] = lambda name: None
) -> dict[str, Any]:
    """Writes all files into ``out``, or none. Gives the content of ``summary.json``.

    ``phase`` is told the name of each step as it begins.
    """
    # Imported here, so that `analyse` alone does not load them.
    from beatwarp.device.log import keep_live_results
    from beatwarp.report import REPORT, write_report
    from beatwarp.screening import screen

    beats, recording = analysis.beats, analysis.recording
    phase("Judging noise")
    screening = screen(analysis)
    phase("Measuring QT")
    waves, notes = _waves(analysis)
    notes += analysis.warnings
    if (scale := analysis.signal.time_scale) != 1:
        notes.append(
            f"Episodes were judged as for a human heart {scale:g} times slower, which is untested "
            "for fibrillation. pNN50, LF and HF have human limits, and are left out."
        )
    warnings = [*analysis.signal.warnings, *notes]
    phase("Counting episodes")
    rhythm = rhythm_figures(analysis, screening.noisy)
    summary = summarise(analysis) | rhythm.summary()
    summary |= {"noisy_s": screening.summary(recording.fs)["noisy_s"], "warnings": warnings}
    phase("Writing the tables")
    with results_folder(out) as draft:
        if analysis.prompts:
            write_csv(draft / "prompt.csv", analysis.prompts)
        write_csv(draft / BEATS, beats | {"time_s": beats.time_s.round(6)})
        write_csv(draft / "episodes.csv", episode_columns(rhythm.episodes, analysis.signal))
        if analysis.evidence:
            live = sorted(live_episodes(analysis.evidence), key=lambda episode: episode.start)
            write_csv(draft / "live_episodes.csv", episode_columns(live, analysis.signal))
        _write_marks(draft / f"{recording.name}.{ANNOTATOR}", analysis.accepted())
        write_json(draft / "summary.json", summary)
        phase("Writing the report")
        write_report(
            analysis, draft / REPORT, screening=screening, rhythm=rhythm, waves=waves, notes=notes
        )
        if not keep_live_results(Path(out), draft) and is_of_first_release(Path(out, BEATS)):
            # Labels files of that release name its families, and need it to find their beats.
            shutil.copyfile(Path(out, BEATS), draft / KEPT_BEATS)
    return summary


def episode_columns(episodes: Sequence[Episode], signal: ChipSignal) -> dict[str, Any]:
    """Those of the flash log's table, in the input's own samples and time."""
    spans = as_spans([(episode.start, episode.end) for episode in episodes])
    start_samples, end_samples = signal.input_sample(spans.T)
    start_s, end_s = signal.time_s(spans.T)
    return {
        "session": [1] * len(episodes),
        "kind": [episode.kind.name.lower() for episode in episodes],
        "start_sample": start_samples,
        "end_sample": end_samples,
        "start_s": start_s.round(3),
        "duration_s": (end_s - start_s).round(3),
        "beats": [episode.beats for episode in episodes],
    }


def _write_marks(path: Path, analysis: Analysis) -> None:
    beats, rhythms = analysis.beats, analysis.rhythms
    af, vf = (analysis.signal.input_sample(spans) for spans in (rhythms.af, rhythms.vf))
    samples, symbols, aux = rhythm_marks(af, vf)
    write_annotations(
        path,
        np.append(np.array(samples, np.int64), beats.sample),
        symbols + beats.label.tolist(),
        analysis.recording.fs,
        aux=aux + [""] * len(beats.sample),
    )


def _waves(analysis: Analysis) -> tuple["Waves | None", list[str]]:
    """Or a warning: no failure here may cost the user the beats."""
    from beatwarp.waves import measure_sample

    try:
        return measure_sample(analysis), []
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
        "found_by": {x: int(np.sum(beats.found_by == x)) for x in ("both", "chip", "host")},
        "families": len(np.unique(beats.family[beats.family >= 0])),
        **analysis.backend,
        "config": asdict(analysis.config),
        "settings": asdict(analysis.settings),
    }
