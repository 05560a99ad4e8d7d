// Draws a stretch of the ECG on its paper, with labels, episodes, noise and wave marks.

const PX_PER_MM = 4;
const LABEL_ROW = 24;
const TIME_ROW = 16;
const MARK_COLOUR = "#007a5a";
// For each of waves.MARKS: an onset, a named peak, or an end.
const MARK_SIGNS = ["[", "P", "]", "[", "]", "[", "T", "]"];

/** The times that a canvas shows round `centre_s`. It scrolls no further than the recording. */
function stripSpan(canvas, centre_s, mmPerSecond) {
  const seconds = canvas.clientWidth / PX_PER_MM / mmPerSecond;
  const start = clamp(centre_s - seconds / 2, recording.start_s, recording.end_s - seconds);
  return [start, start + seconds];
}

async function drawStrip(canvas, centre_s, mmPerSecond) {
  const [start, end] = stripSpan(canvas, centre_s, mmPerSecond);
  const first = Math.floor(ecgIndex(start));
  const turn = (canvas.turn = Symbol());
  const values = await readEcg(first, Math.ceil(ecgIndex(end)) + 1);
  if (turn !== canvas.turn) return; // a later request has overtaken this one

  const strip = Object.assign(new Pen(canvas), { start, end, mmPerSecond, top: LABEL_ROW });
  strip.bottom = strip.height - TIME_ROW;
  strip.x = (time) => (time - start) * mmPerSecond * PX_PER_MM;
  const [low, high] = quantiles(values, 0.002, 0.998);
  const yOf = (value) =>
    (strip.top + strip.bottom) / 2 - (value - (low + high) / 2) * state.mmPerCount * PX_PER_MM;
  strip.traceAt = (time) => yOf(values[Math.round(ecgIndex(time)) - first]);

  drawPaper(strip);
  drawSpans(strip);
  const trace = Array.from(values, (value, i) => [
    strip.x(ecgTime(first + i)),
    clamp(yOf(value), strip.top, strip.bottom),
  ]);
  strip.line(trace, INK, mmPerSecond < 0.4 * USUAL_SPEED ? 0.8 : 1.3);
  drawBeats(strip);
}

function drawPaper(strip) {
  const { start, end, top, bottom, width, mmPerSecond } = strip;
  strip.box(0, top, width, bottom - top, "#fffafa");
  for (const [step, colour] of [
    [1, "#fbe9e9"],
    [5, "#f0bcbc"],
  ]) {
    for (
      let mm = Math.ceil((start * mmPerSecond) / step) * step;
      mm < end * mmPerSecond;
      mm += step
    ) {
      strip.box(Math.round(strip.x(mm / mmPerSecond)), top, 1, bottom - top, colour);
    }
    for (let y = top; y <= bottom; y += step * PX_PER_MM) strip.box(0, y, width, 1, colour);
  }
  for (const time of ticks([start, end], width / 80, TIME_STEPS)) {
    const x = strip.x(time);
    if (x > 20 && x < width - 20) strip.text(clock(time, mmPerSecond > 25 ? 1 : 0), x, bottom + 10);
  }
}

function drawSpans(strip) {
  const { top, bottom } = strip;
  function shade(start, end, y, height, colour, name) {
    if (end < strip.start || start > strip.end) return;
    const [left, right] = [Math.max(strip.x(start), 0), Math.min(strip.x(end), strip.width)];
    strip.box(left, y, Math.max(right - left, 1), height, colour);
    if (right - left > 5 * name.length)
      strip.text(name, left + 4, y + 9, { align: "left", colour: INK });
  }
  const cover = (start, end, name, colour = "#e9ecef") =>
    shade(start, end, top, bottom - top, colour, name);
  for (const [start, end] of report.noise) cover(start, end, "Too noisy", NOISE_FILL);
  for (const [start, end] of report.gaps) cover(start, end, "No signal");
  report.ecg.blocks.forEach((block, number) => {
    const [start, end] = [number, number + 1].map((n) => ecgTime(n * report.ecg.block_samples));
    if (!block) cover(start, end, "Left out of this file: see it with --start and --seconds");
  });
  for (const { kind, start, end } of report.episodes) {
    const isRate = kind === "slow" || kind === "fast";
    const colour = isRate ? "#0072b240" : "#e69f0060";
    const [margin_s, y] = [0.1 / report.chip.time_scale, bottom - (isRate ? 36 : 17)];
    shade(start - margin_s, end + margin_s, y, 17, colour, EPISODES[kind].name);
  }
}

function drawBeats(strip) {
  const end = bisect(beats.time_s, strip.end + 1);
  for (let beat = bisect(beats.time_s, strip.start - 1); beat < end; beat++) {
    const [x, label] = [strip.x(beats.time_s[beat]), beats.label[beat]];
    const { letter, colour } = LABELS[label];
    if (beat === state.beat) {
      const half = Math.max((3 * PX_PER_MM * strip.mmPerSecond) / USUAL_SPEED, 10);
      strip.box(x - half, 0, 2 * half, strip.bottom, "#ffd84d48");
    }
    if (label !== N) strip.box(x - 8, 3, 16, 17, colour);
    if (label !== N || strip.mmPerSecond > USUAL_SPEED / 5) {
      strip.text(letter, x, 12, { colour: label === N ? colour : "white", bold: true });
    }
    if (strip.mmPerSecond >= USUAL_SPEED && beats.rr_s[beat] * strip.mmPerSecond > 9) {
      strip.text(whole(1000 * beats.rr_s[beat]), (x + strip.x(beats.time_s[beat - 1])) / 2, 12);
    }
    if (strip.mmPerSecond >= USUAL_SPEED && state.showMarks) {
      report.waves?.marks_ms.forEach((marks, mark) => {
        const time = beats.time_s[beat] + marks[beat] / 1000;
        const place = [strip.x(time), strip.traceAt(time)];
        if (beat === state.beat || strip.mmPerSecond > USUAL_SPEED) drawMark(strip, mark, ...place);
        else strip.dot(...place, 2, MARK_COLOUR);
      });
    }
  }
}

/** A bracket at an onset or end, or a letter at a peak. */
function drawMark(pen, mark, x, y) {
  const sign = MARK_SIGNS[mark];
  const serif = { "[": 2.5, "]": -2.5 }[sign];
  if (serif)
    pen.line(
      [
        [x + serif, y - 7],
        [x, y - 7],
        [x, y + 7],
        [x + serif, y + 7],
      ],
      MARK_COLOUR,
      1,
    );
  else pen.text(sign, x, y - 14, { colour: MARK_COLOUR });
}
