"""A template's beats in the recording's further leads, which show where a faint wave ends."""

from functools import cached_property

import numpy as np

from beatwarp.recordings import Recording
from beatwarp.waves.marker import spread_leads
from beatwarp.waves.templates import emphasis, mean_shape, shifted, similarity
from beatwarp.waves.windows import LENGTH, Floats, Ints, cut_windows

NEAR_S = 60.0  # to the middle beat; a rare family's beats would otherwise take many readings
LEAST_LIKENESS = 0.6  # of a lead's beats to their mean; with less, it is loose or flat


class FurtherLeads:
    """Reads them only on demand, since few templates are shown to the marker."""

    def __init__(self, recording: Recording, samples: Ints) -> None:
        self._recording, self._samples = recording, samples

    @cached_property
    def _leads(self) -> list[Recording]:
        leads = [x for x in self._recording.other_leads() if x.samples == self._recording.samples]
        return [leads[at] for at in spread_leads(len(leads))]

    def shapes(self, beats: Ints, shifts: Ints, rr_ms: float) -> Floats:
        """A row for each usable lead: the mean of these beats, each moved by its shift."""
        times_s = self._samples[beats] * self._recording.time_scale / self._recording.fs
        near = np.abs(times_s - times_s[len(beats) // 2]) < NEAR_S
        shapes = []
        for lead in self._leads:
            parts = [part for _, part in cut_windows(lead, self._samples, beats[near])]
            windows = shifted(np.vstack(parts), shifts[near])
            shape = mean_shape(windows)
            if np.median(similarity(windows, shape, emphasis(rr_ms))) > LEAST_LIKENESS:
                shapes.append(shape)
        return np.reshape(shapes, (-1, LENGTH))
