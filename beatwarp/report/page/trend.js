// A value of each beat over the whole recording.

/** Shades spans of time. Each pixel column is as dark as it is covered, and none is lost. */
function shadeSpans(plot, spans, top, height, colour, faintest = 0.35) {
  const cover = new Float32Array(Math.ceil(plot.width) + 1);
  for (const [start, end] of spans) {
    const [from, to] = [plot.x(start), plot.x(end)];
    for (let x = Math.floor(from); x <= to; x++)
      cover[x] += Math.min(to, x + 1) - Math.max(from, x);
  }
  cover.forEach((share, x) => {
    plot.context.globalAlpha = Math.min(faintest + share * (1 - faintest), 1);
    if (share) plot.box(x, top, 1, height, colour);
  });
  plot.context.globalAlpha = 1;
}

function timePlot(canvas, options) {
  const plot = new Plot(canvas, options);
  shadeSpans(plot, report.noise, plot.top, plot.bottom - plot.top, NOISE_FILL, 0);
  return plot;
}

/** The median in each step of time, in a band that holds the values between two quantiles. */
function drawTrend(plot, values, colour, outside = 0) {
  const pixel_s = recording.seconds / (plot.right - plot.left);
  const shortest_s = 2 / report.chip.time_scale;
  const step_s = Math.max(3 * pixel_s, shortest_s);
  const medians = [];
  for (let time = recording.start_s; time < recording.end_s; time += step_s) {
    const [first, end] = [bisect(beats.time_s, time), bisect(beats.time_s, time + step_s)];
    const [low, median, high] = quantiles(values.subarray(first, end), outside, 0.5, 1 - outside);
    const [x, y] = plot.place(time + step_s / 2, median);
    const [top, bottom] = [high, low].map((value) => plot.place(time, value)[1]);
    if (step_s > shortest_s) plot.box(x - 1.5, top, 3, bottom - top, `${colour}38`);
    plot.dot(x, y, step_s > shortest_s ? 0.8 : 1.8, colour);
    medians.push([x, y]);
  }
  plot.line(medians, colour);
}
