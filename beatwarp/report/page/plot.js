// Axes, and charts in which every point is a beat.

const TIME_STEPS = [0.2, 0.5, 1, 2, 5, 10, 30, 60, 120, 300, 600, 1800].concat(
  [1, 2, 4, 12, 24].map((hours) => hours * HOUR_S),
);

/** Round values from `low` to `high`, about `count` of them at most. */
function ticks([low, high], count, steps = []) {
  const least = (high - low) / Math.max(count, 1);
  const decade = 10 ** Math.floor(Math.log10(least));
  const step =
    steps.find((size) => size >= least) ??
    (steps.length
      ? steps.at(-1) * Math.ceil(least / steps.at(-1))
      : decade * [1, 2, 5, 10].find((size) => size * decade >= least));
  const found = [];
  for (let i = Math.ceil(low / step); i * step <= high; i++) found.push(i * step);
  return found;
}

/** Round times by the recording's clock, each with its text. */
function timeTicks(span, count, steps, decimals = 0) {
  const onClock = span.map((time) => CLOCK_S + time);
  const found = ticks(onClock, count, steps);
  const inWholes = (size) => found.length > 1 && found.every((tick) => tick % size === 0);
  return found.map((tick) => {
    const [time, text] = [tick - CLOCK_S, clock(tick - CLOCK_S, decimals)];
    if (!hasClock) return [time, inWholes(HOUR_S) ? `${tick / HOUR_S} h` : text];
    if (hasDays && tick % DAY_S === 0) return [time, dayOf(time)];
    return [time, inWholes(60) ? text.slice(0, 5) : text];
  });
}

/** A range with a margin round the values, at least `least` wide. `trim` is a share to ignore. */
function extent(values, least, trim = 0) {
  const [low, high] = quantiles(values, trim, 1 - trim);
  if (Number.isNaN(low)) return [0, least];
  const half = 0.56 * Math.max(high - low, least);
  return [(low + high) / 2 - half, (low + high) / 2 + half];
}

/** A pen with axes. `x` and `y` turn values into pixels. Without an x range, x is the time. */
class Plot extends Pen {
  constructor(canvas, { x, y, xTitle, yTitle, xTicks = true, left = 52 }) {
    super(canvas);
    this.left = left;
    this.right = this.width - 8;
    this.top = yTitle ? 20 : 2;
    this.bottom = this.height - (xTitle ? 34 : xTicks ? 20 : 4);
    const across = x ?? [recording.start_s, recording.end_s];
    const scale =
      ([low, high], from, to) =>
      (value) =>
        from + ((value - low) / (high - low)) * (to - from);
    this.x = scale(across, this.left, this.right);
    this.y = scale(y ?? [0, 1], this.bottom, this.top);

    const [width, height] = [this.right - this.left, this.bottom - this.top];
    const marks = x
      ? ticks(x, width / 40).map((tick) => [tick, short(tick)])
      : timeTicks(across, width / 70, TIME_STEPS.slice(2));
    for (const [tick, text] of marks) {
      const at = Math.round(this.x(tick));
      this.box(at, this.top, 1, height, "#edf0f3");
      if (xTicks && at < this.width - 18) this.text(text, at, this.bottom + 11);
    }
    for (const tick of y ? ticks(y, height / 22) : []) {
      this.box(this.left, Math.round(this.y(tick)), width, 1, "#edf0f3");
      this.text(short(tick), this.left - 6, this.y(tick), { align: "right" });
    }
    this.box(this.left, this.bottom, width, 1, "#aab4bf");
    if (xTitle) this.text(xTitle, this.left + width / 2, this.height - 7);
    if (yTitle) this.text(yTitle, this.left, 8, { align: "left" });
  }

  /** Keeps a marker for a value beyond the axes at their edge. */
  place(x, y) {
    return [clamp(this.x(x), this.left, this.right), clamp(this.y(y), this.top, this.bottom)];
  }

  curve(xs, ys, ...style) {
    this.line(
      Array.from(ys, (y, i) => [this.x(xs[i]), this.y(y)]),
      ...style,
    );
  }

  /** A marker for each beat, the rarer labels on top. Those that another would hide are skipped. */
  scatter(xs, ys, labelOf = (beat) => beats.label[beat]) {
    const r = beats.count > 5000 ? 1 : beats.count > 1000 ? 1.4 : 2.2;
    const layers = LABELS.map(() => new Map());
    for (let beat = 0; beat < beats.count; beat++) {
      const [x, y] = this.place(xs[beat], ys[beat]);
      if (x + y >= 0 && !beats.rejected[beat])
        layers[labelOf(beat)].set((x >> 1) * 4096 + (y >> 1), [x, y]);
    }
    for (const label of [N, V, Q, S]) {
      for (const [x, y] of layers[label].values()) this.marker(label, x, y, r);
    }
  }
}

/**
 * A chart that marks the chosen beat, and in which a click chooses the nearest one.
 * `draw` gives its Plot. Beat i lies at xs[i], ys[i]; without `ys`, on a vertical line.
 */
function beatChart(canvas, { xs, ys, names = [], draw, pick }) {
  let plot, picture;
  canvas.classList.add("pickable");
  const refresh = () => {
    plot.context.clearRect(0, 0, plot.width, plot.height);
    plot.context.drawImage(picture, 0, 0, plot.width, plot.height);
    if (state.onPaper) return;
    const [x, y] = plot.place(xs[state.beat], ys?.[state.beat]);
    if (xs === beats.time_s) plot.box(x - 0.5, plot.top, 1, plot.bottom - plot.top, INK);
    plot.dot(x, y, 5, INK);
    plot.dot(x, y, 3, "#ffd84d");
  };
  keepDrawn(canvas, ["relabelled", ...names], () => {
    plot = draw();
    picture = element("canvas", { width: canvas.width, height: canvas.height });
    picture.getContext("2d").drawImage(canvas, 0, 0);
    refresh();
  });
  watch(["beat"], () => plot && refresh());
  canvas.onclick = ({ offsetX, offsetY }) => {
    const away = (beat) => {
      const [x, y] = plot.place(xs[beat], ys?.[beat]);
      return Math.hypot(x - offsetX, ys ? y - offsetY : 0);
    };
    previewBeat(cheapest(pick?.(plot, offsetY) ?? xs.keys(), away));
  };
}
