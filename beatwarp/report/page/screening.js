// The trend of morphological entropy with its threshold, its two parts, and the Poincaré plot.

function setUpThreshold() {
  const slider = byId("threshold");
  slider.max = Math.max(2, state.threshold);
  slider.value = state.threshold;
  slider.oninput = () => update({ threshold: slider.valueAsNumber });
  follow(["threshold"], () => {
    const count = flaggedRows().length;
    byId("flagged").value =
      `${state.threshold} flags ${counted(count, "beat")} (${percent(count, beats.count)})`;
  });
}

function setUpPoincare() {
  const { rr_s, rejected } = beats;
  const after = rr_s.map((_, beat) => rr_s[rejected.indexOf(0, beat + 1)] ?? NaN);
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

function setUpScreening() {
  const { mee, reference, bandwidth_entropy, wavelet_entropy } = report.screening;
  setUpThreshold();
  setUpPoincare();
  const [mees, x, y] = [mee, bandwidth_entropy, wavelet_entropy].map((values) =>
    extent(values, 0.01, 0.002),
  );
  beatChart(byId("mee"), {
    xs: beats.time_s,
    ys: mee,
    names: ["threshold"],
    draw() {
      const plot = timePlot(byId("mee"), { y: mees, yTitle: "MEE" });
      plot.scatter(beats.time_s, mee, (beat) => (isFlagged(beat) ? V : N));
      drawTrend(plot, reference, INK, 0.5);
      return plot;
    },
  });
  beatChart(byId("entropies"), {
    xs: bandwidth_entropy,
    ys: wavelet_entropy,
    draw() {
      const titles = { xTitle: "Bandwidth entropy", yTitle: "Wavelet-set entropy" };
      const plot = new Plot(byId("entropies"), { x, y, ...titles });
      plot.scatter(bandwidth_entropy, wavelet_entropy);
      return plot;
    },
  });
}
