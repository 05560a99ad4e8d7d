"""Runs the analyser on annotated records and scores what it says."""

from collections.abc import Iterable

from beatwarp.analysis.pipeline import analyse_recording
from beatwarp.beats import Beats
from beatwarp.evaluation import Score
from beatwarp.evaluation.database import AnnotatedRecord
from beatwarp.evaluation.results import RecordScore, Results
from beatwarp.model.contract.config import Config
from beatwarp.model.contract.settings import Settings


def evaluate(records: Iterable[AnnotatedRecord], config: Config, settings: Settings) -> Results:
    """Each record starts with an empty bank, and the analyser sees none of its annotations."""
    scores = []
    for record in records:
        analysis = analyse_recording(record.recording, config=config, settings=settings)
        beats, rhythms = analysis.accepted().beats, analysis.rhythms
        live, second_look = scores_of(record, analysis.beats)
        af, vf = (analysis.signal.input_sample(spans) for spans in (rhythms.af, rhythms.vf))
        episodes = record.score_episodes(beats.sample, beats.label, af, vf)
        lead, paced = record.recording.lead, record.reference.paced
        scores.append(RecordScore(record.name, lead, paced, live, second_look, episodes))
    return Results(scores)


def scores_of(record: AnnotatedRecord, beats: Beats) -> tuple[Score, Score]:
    """Live and after the second look, each on the beats that it found."""
    by_chip, by_host = beats.found_by != "host", beats.found_by != "chip"
    live = record.score(beats.sample[by_chip], beats.live_label[by_chip])
    return live, record.score(beats.sample[by_host], beats.label[by_host])
