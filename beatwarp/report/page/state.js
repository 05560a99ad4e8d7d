// What the reader has chosen. Each part of the page watches the entries that it shows.

const state = {
  beat: -1,
  centre_s: recording.start_s,
  mmPerSecond: USUAL_SPEED,
  mmPerCount: USUAL_GAIN,
  showMarks: true,
  onPaper: false,
  threshold: report.screening.threshold,
  relabelled: 0, // how many families have another label than beatwarp gave them
};
const watchers = [];

/** Calls `action` after any of the named entries is set. */
const watch = (names, action) => watchers.push({ names, action });

/** Calls `action` now as well. */
function follow(names, action) {
  watch(names, action);
  action();
}

function update(changes) {
  Object.assign(state, changes);
  for (const { names, action } of watchers) if (names.some((name) => name in changes)) action();
}

/** Chooses a beat, and moves the ECG to it. */
function showBeat(beat) {
  if (beat >= 0 && beat < beats.count) update({ beat, centre_s: beats.time_s[beat] });
}

/** As screen.csv has it, until the reader moves the threshold. */
function isFlagged(beat) {
  const { threshold, flagged, flagged_below_percent: below } = report.screening;
  if (state.threshold === threshold) return flagged[beat] > 0;
  return below[beat] > Math.round(100 * state.threshold);
}

/** False detections are among them, as in screen.csv. */
const flaggedRows = () => [...beats.sample.keys()].filter(isFlagged);
