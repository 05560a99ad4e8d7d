// The QT trend, and the templates that the wave marks came from.

const MARK_SOURCES = { automatic: "automatic", file: "from your file", carried: "carried over" };

function qtBasis() {
  const { summary, is_sample } = report.waves;
  const measured = counted(summary.measured_beats, "normal beat");
  return is_sample ? `an evenly spread sample of ${measured}` : measured;
}

function setUpQtTrend() {
  const { summary, templates, request } = report.waves;
  byId("qt-figures").textContent =
    `QT ${whole(summary.qt_ms)} ± ${whole(summary.qt_sd_ms)} ms · QTc ${whole(summary.qtc_fridericia_ms)} ms ` +
    `(Bazett ${whole(summary.qtc_bazett_ms)}) · PR ${whole(summary.pr_ms)} ms · QRS ${whole(summary.qrs_ms)} ms · ` +
    `measured on ${qtBasis()}`;
  if (request.length) byId("qt-figures").append(". ", element("b", {}, ...request));
  const [qt, qtc] = [report.waves.qt_ms, report.waves.qtc_ms].map((values) =>
    values.map((value, beat) => (beats.noisy[beat] ? NaN : value)),
  );
  const y = extent(
    [qt, qtc].flatMap((values) => quantiles(values, 0.005, 0.995)),
    80 / report.chip.time_scale,
  );
  beatChart(byId("qt"), {
    xs: beats.time_s,
    ys: qt,
    draw() {
      const plot = timePlot(byId("qt"), { y, yTitle: "ms" });
      drawTrend(plot, qt, LABELS[N].colour, 0.1);
      drawTrend(plot, qtc, LABELS[S].colour, 0.1);
      for (const { time_s } of templates) plot.box(plot.x(time_s), plot.top, 1, 6, MARK_COLOUR);
      return plot;
    },
  });
}

/** The chosen template with its marks, over the others of its family. */
function drawTemplates(chosen) {
  const { templates, times_ms, shapes } = report.waves;
  const { family, time_s, beats: served, source, marks_ms, confidence, is_unsure } = templates[chosen];
  const shape = (index) =>
    row(shapes, index, times_ms.length).map((value) => value / COUNTS_PER_MV);
  const kin = [...templates.keys()].filter((index) => templates[index].family === family);

  const ours = shape(chosen);
  const known = times_ms.filter((_, i) => Number.isFinite(ours[i]));
  const plot = new Plot(byId("templates"), {
    x: [known[0], known.at(-1)],
    y: extent(
      kin.flatMap((index) => quantiles(shape(index), 0, 1)),
      0.1,
    ),
    xTitle: "ms from R",
    yTitle: recording.in_millivolts ? "mV" : "Not calibrated",
  });
  for (const index of kin) {
    const lateness = (templates[index].time_s - recording.start_s) / recording.seconds;
    const within = shape(index).map((value, i) => (Number.isFinite(ours[i]) ? value : NaN));
    plot.curve(times_ms, within, `hsl(207 70% ${82 - 50 * lateness}%)`, 1);
  }
  plot.curve(times_ms, ours, INK, 1.8);
  marks_ms.forEach((ms, mark) => {
    if (ms !== null) drawMark(plot, mark, plot.x(ms), plot.y(ours[bisect(times_ms, ms)]));
  });
  byId("template-about").value =
    `In black, ${chosen + 1} of ${templates.length}: family ${family} from ${moment(time_s)}, ` +
    `${counted(served, "beat")}, marks ${MARK_SOURCES[source]}.` +
    (confidence === null ? "" : ` Confidence in its QT: ${whole(100 * confidence)}%.`) +
    (is_unsure ? " Check its marks, and correct them with --marks." : "");
}

function setUpWaves() {
  const { templates, template } = report.waves;
  setUpQtTrend();
  if (report.waves.is_sample) byId("show-marks").parentNode.append(" (of some beats)");
  const slider = Object.assign(byId("template"), { max: templates.length - 1, value: 0 });
  follow(["beat"], () => {
    if (template[state.beat] >= 0) slider.value = template[state.beat];
  });
  slider.oninput = keepDrawn(byId("templates"), ["beat"], () =>
    drawTemplates(slider.valueAsNumber),
  );
}
