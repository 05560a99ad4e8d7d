// Heart rate over time, and below it a lane for each rhythm and each kind of ectopic beat found.

const LANES = [
  ["VF", "vf"],
  ["AF", "af"],
  ["Pause", "pause"],
  ["Slow", "slow"],
  ["Fast", "fast"],
  ["Run of V", "run"],
  ["Bigeminy", "bigeminy"],
  ["V beats", "V", LABELS[V]],
  ["S beats", "S", LABELS[S]],
  ["No signal", "no_signal"],
].map(([name, events, { colour } = EPISODES[events]]) => ({ name, events, colour }));
const LANE_HEIGHT = 16;
const LANE_NAMES_WIDTH = 62;
/** What a Plot takes above and below its area. */
const LANE_MARGINS = 22;

function laneSpans({ events }) {
  if (events in EPISODES) return episodeSpans(events);
  const half_s = 0.4 / report.chip.time_scale;
  return eventBeats(events).map((beat) => [
    beats.time_s[beat] - half_s,
    beats.time_s[beat] + half_s,
  ]);
}

/** The lanes of beats are always there, for relabelling may fill them. */
const shownLanes = () =>
  LANES.filter(({ events }) => !(events in EPISODES) || events in report.findings);

function drawLanes() {
  const plot = new Plot(byId("lanes"), { left: LANE_NAMES_WIDTH });
  shownLanes().forEach((lane, index) => {
    const top = plot.top + index * LANE_HEIGHT;
    plot.text(lane.name, plot.left - 6, top + LANE_HEIGHT / 2, { align: "right" });
    plot.box(plot.left, top + 2, plot.right - plot.left, LANE_HEIGHT - 4, "#1b253008");
    const faintest = lane.events in EPISODES ? 0.6 : 0.25;
    shadeSpans(plot, laneSpans(lane), top + 2, LANE_HEIGHT - 4, lane.colour, faintest);
  });
  return plot;
}

function beatsOfLane(plot, y) {
  const lane = shownLanes()[Math.floor((y - plot.top) / LANE_HEIGHT)];
  const found = lane && eventBeats(lane.events);
  return found?.length ? found : undefined;
}

function setUpTimeline() {
  const { time_s, rate_bpm, rr_s } = beats;
  const isShort = recording.seconds < 60 || !rate_bpm.some(Number.isFinite);
  const rates = isShort ? rr_s.map((seconds) => 60 / seconds) : rate_bpm;
  const span = isShort ? "from beat to beat" : `over ${report.rhythm.rate_intervals} intervals`;
  const y = extent(rates, 30);
  beatChart(byId("heart-rate"), {
    xs: time_s,
    draw() {
      const axes = { y, yTitle: `Heart rate ${span} (bpm)`, left: LANE_NAMES_WIDTH };
      const plot = timePlot(byId("heart-rate"), { ...axes, xTicks: false });
      drawTrend(plot, rates, ACCENT);
      return plot;
    },
  });
  byId("lanes").style.height = `${shownLanes().length * LANE_HEIGHT + LANE_MARGINS}px`;
  beatChart(byId("lanes"), { xs: time_s, draw: drawLanes, pick: beatsOfLane });
}
