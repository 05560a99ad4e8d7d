// The table by the hour. A short recording gets shorter rows.

const ROW_LENGTHS = [
  { from_s: 2 * HOUR_S, step_s: HOUR_S, title: "By the hour" },
  { from_s: 1200, step_s: 300, title: "Every five minutes" },
  { from_s: 120, step_s: 60, title: "By the minute" },
];

const secondsWithin = (spans, [start, end]) =>
  spans.reduce(
    (sum, [from, to]) => sum + Math.max(Math.min(to, end) - Math.max(from, start), 0),
    0,
  );

/** Rows follow the clock, and those without any signal are joined. */
function hourSpans(step_s, lost) {
  const spans = [];
  const first = Math.floor((CLOCK_S + recording.start_s) / step_s);
  for (let step = first; step * step_s - CLOCK_S < recording.end_s; step++) {
    const [start, end] = [step, step + 1].map((edge) =>
      clamp(edge * step_s - CLOCK_S, recording.start_s, recording.end_s),
    );
    const analysed_s = end - start - secondsWithin(lost, [start, end]);
    const isEmpty = analysed_s < 0.05;
    if (isEmpty && spans.at(-1)?.isEmpty) spans.at(-1).end = end;
    else spans.push({ start, end, analysed_s, isEmpty });
  }
  return spans;
}

/** As for the whole recording, the mean is of the intervals that count in some rate. */
function hourRates(first, end) {
  const { rate_bpm, rr_s, rejected } = beats;
  const { rate_intervals } = report.rhythm;
  let [intervals, seconds, covered] = [0, 0, 0];
  for (let beat = Math.min(end + 4 * rate_intervals, beats.count) - 1; beat >= first; beat--) {
    if (rejected[beat]) continue;
    covered = rate_bpm[beat] ? rate_intervals : covered - 1;
    if (covered > 0 && beat < end) [intervals, seconds] = [intervals + 1, seconds + rr_s[beat]];
  }
  const mean = (60 * intervals) / seconds;
  const [lowest, highest] = quantiles([mean, ...rate_bpm.subarray(first, end)], 0, 1);
  return [lowest, mean, highest];
}

function hourRow({ start, end, analysed_s, isEmpty }, spansOf) {
  const heading = [link(moment(start), () => openTime(start))];
  if (isEmpty) {
    const made = tableRow(heading, `No signal for ${duration(end - start)}`);
    Object.assign(made.lastChild, { colSpan: 11, className: "lost" });
    return made;
  }
  const [first, last] = [start, end].map((time) => bisect(beats.time_s, time));
  const labels = beats.label.subarray(first, last).filter((_, i) => !beats.rejected[first + i]);
  const count = (label) => labels.filter((other) => other === label).length;
  const begun = (kind) => spansOf[kind].filter(([from]) => from >= start && from < end).length;
  const af_s = secondsWithin(spansOf.af, [start, end]);
  const numbers = [labels.length, ...hourRates(first, last), count(V), count(S)];
  numbers.push(...["couplet", "run", "pause"].map(begun));
  return tableRow(
    heading,
    duration(analysed_s),
    ...numbers.map(whole),
    af_s ? duration(af_s) : "0",
  );
}

function setUpHours() {
  const rowLength = ROW_LENGTHS.find(({ from_s }) => recording.seconds >= from_s);
  byId("hours-part").hidden = !rowLength;
  if (!rowLength) return;
  byId("hours-title").textContent = rowLength.title;
  const spansOf = Object.fromEntries(Object.keys(EPISODES).map((k) => [k, episodeSpans(k)]));
  const spans = hourSpans(rowLength.step_s, spansOf.no_signal);
  follow(["relabelled"], () =>
    byId("hours").tBodies[0].replaceChildren(...spans.map((span) => hourRow(span, spansOf))),
  );
}
