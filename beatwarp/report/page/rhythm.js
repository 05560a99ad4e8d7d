// Heart rate over time, the lanes of events below it, and the Poincaré plot.

const LANES = [
  { name: "V", colour: LABELS[V].colour, events: "V" },
  { name: "S", colour: LABELS[S].colour, events: "S" },
  { name: "Episodes", colour: INK, events: "episodes" },
];

function laneSpans({ events }) {
  if (events === "episodes") return report.episodes.map(({ start, end }) => [start, end]);
  const half_s = 0.4 / report.chip.time_scale;
  return eventBeats(events).map((beat) => [
    beats.time_s[beat] - half_s,
    beats.time_s[beat] + half_s,
  ]);
}

function drawLanes() {
  const plot = new Plot(byId("lanes"), {});
  const height = (plot.bottom - plot.top) / LANES.length;
  LANES.forEach((lane, index) => {
    const top = plot.top + index * height;
    plot.text(lane.name, plot.left - 4, top + height / 2, { align: "right" });
    shadeSpans(plot, laneSpans(lane), top + 3, height - 6, lane.colour);
  });
  return plot;
}

function beatsOfLane(plot, y) {
  const lane = LANES[Math.floor(((y - plot.top) / (plot.bottom - plot.top)) * LANES.length)];
  const found = lane && eventBeats(lane.events);
  return found?.length ? found : undefined;
}

function setUpRhythm() {
  const { time_s, rate_bpm, rr_s } = beats;
  const isShort = recording.seconds < 60 || !rate_bpm.some(Number.isFinite);
  const rates = isShort ? rr_s.map((seconds) => 60 / seconds) : rate_bpm;
  const span = isShort ? "from beat to beat" : `over ${report.rhythm.rate_intervals} intervals`;
  const y = extent(rates, 30);
  beatChart(byId("heart-rate"), {
    xs: time_s,
    draw() {
      const yTitle = `Heart rate ${span} (bpm)`;
      const plot = timePlot(byId("heart-rate"), { y, yTitle, xTicks: false });
      drawTrend(plot, rates, ACCENT);
      return plot;
    },
  });
  beatChart(byId("lanes"), { xs: time_s, draw: drawLanes, pick: beatsOfLane });

  const after = rr_s.map((_, beat) => rr_s[beat + 1] ?? NaN);
  const range = extent(rr_s, 0.4 / report.chip.time_scale, 0.005);
  beatChart(byId("poincare"), {
    xs: rr_s,
    ys: after,
    draw() {
      const titles = { xTitle: "RR before the beat (s)", yTitle: "RR after (s)" };
      const plot = new Plot(byId("poincare"), { x: range, y: range, ...titles });
      plot.curve(range, range, "#aab4bf", 1);
      plot.scatter(rr_s, after);
      return plot;
    },
  });
}
