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

/** With the reader's gain, marks and chosen beat. */
async function drawStrip(canvas, centre_s, mmPerSecond) {
  const span = stripSpan(canvas, centre_s, mmPerSecond);
  const turn = (canvas.turn = Symbol());
  const ecg = await loadEcg(span);
  // A later request may have overtaken this one.
  if (turn === canvas.turn) paintStrip(canvas, ecg, span, { ...state, mmPerSecond });
}

function paintStrip(canvas, ecg, [start, end], { mmPerSecond, mmPerCount, beat, showMarks }) {
  const { first, values } = ecgPart(ecg, [start, end]);
  const strip = Object.assign(new Pen(canvas), { start, end, mmPerSecond, top: LABEL_ROW });
  strip.bottom = strip.height - TIME_ROW;
  strip.x = (time) => (time - start) * mmPerSecond * PX_PER_MM;
  const [low, high] = quantiles(values, 0.002, 0.998);
  const yOf = (value) =>
    (strip.top + strip.bottom) / 2 - (value - (low + high) / 2) * mmPerCount * PX_PER_MM;
  strip.traceAt = (time) => yOf(values[Math.round(ecgIndex(time)) - first]);

  drawPaper(strip);
  drawSpans(strip);
  const trace = Array.from(values, (value, i) => [
    strip.x(ecgTime(first + i)),
    clamp(yOf(value), strip.top, strip.bottom),
  ]);
  strip.line(trace, INK, mmPerSecond < 0.4 * USUAL_SPEED ? 0.8 : 1.2);
  drawBeats(strip, beat, showMarks);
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
  const decimals = mmPerSecond > 25 ? 1 : 0;
  for (const [time, text] of timeTicks([start, end], width / 80, TIME_STEPS, decimals)) {
    const x = strip.x(time);
    if (x > 28 && x < width - 28) strip.text(text, x, bottom + 10);
  }
}

function drawSpans(strip) {
  const { top, bottom } = strip;
  function cover(start, end, name, colour = "#e9ecef") {
    if (end < strip.start || start > strip.end) return;
    const [left, right] = [Math.max(strip.x(start), 0), Math.min(strip.x(end), strip.width)];
    strip.box(left, top, Math.max(right - left, 1), bottom - top, colour);
    if (right - left > 6 * name.length)
      strip.text(name, left + 4, bottom - 10, { align: "left", colour: INK });
  }
  for (const [start, end] of report.noise) cover(start, end, "Too noisy", NOISE_FILL);
  report.ecg.blocks.forEach((block, number) => {
    const [start, end] = [number, number + 1].map((n) => ecgTime(n * report.ecg.block_samples));
    if (!block) cover(start, end, "Left out of this file: see it with --start and --seconds");
  });
  for (const { kind, start, end } of report.episodes) {
    if (end < strip.start || start > strip.end) continue;
    if (kind === "no_signal") cover(start, end, EPISODES[kind].name, "#d5dae0a0");
    else drawEpisode(strip, kind, start, end);
  }
}

/** A thin bar with its name. Kinds that can overlap each other lie along different lines. */
function drawEpisode(strip, kind, start, end) {
  const margin_s = 0.1 / report.chip.time_scale;
  const left = Math.max(strip.x(start - margin_s), 0);
  const right = Math.min(strip.x(end + margin_s), strip.width);
  const { name, colour } = EPISODES[kind];
  const isRate = kind === "slow" || kind === "fast";
  const isAbove = isRate || kind === "af" || kind === "vf";
  const y = isAbove ? strip.top + (isRate ? 3 : 0) : strip.bottom - 3;
  strip.box(left, y, right - left, 3, colour);
  if (right - left < 5 * name.length) return;
  const [x, align] = isRate || kind === "bigeminy" ? [right - 3, "right"] : [left + 3, "left"];
  strip.text(name, x, isAbove ? strip.top + 13 : y - 7, { align, colour });
}

function drawBeats(strip, chosen, showMarks) {
  const end = bisect(beats.time_s, strip.end + 1);
  for (let beat = bisect(beats.time_s, strip.start - 1); beat < end; beat++) {
    const [x, label] = [strip.x(beats.time_s[beat]), beats.label[beat]];
    const { letter, colour } = LABELS[label];
    if (beat === chosen) {
      const half = Math.max((3 * PX_PER_MM * strip.mmPerSecond) / USUAL_SPEED, 10);
      strip.box(x - half, 0, 2 * half, strip.bottom, "#ffd84d48");
    }
    if (beats.rejected[beat]) {
      strip.dot(x, strip.top - 2, 1.5, "#aab4bf");
      continue;
    }
    if (label !== N) strip.box(x - 8, 3, 16, 17, colour);
    if (label !== N || strip.mmPerSecond > USUAL_SPEED / 5) {
      strip.text(letter, x, 12, { colour: label === N ? colour : "white", bold: true });
    }
    const middle = strip.x(beats.time_s[beat] - beats.rr_s[beat] / 2);
    const isWhole = middle > 16 && middle < strip.width - 16;
    if (isWhole && beats.rr_s[beat] * strip.mmPerSecond > 10)
      strip.text(Math.round(1000 * beats.rr_s[beat]), middle, 12);
    if (strip.mmPerSecond >= USUAL_SPEED && showMarks) {
      report.waves?.marks_ms.forEach((marks, mark) => {
        const time = beats.time_s[beat] + marks[beat] / 1000;
        const place = [strip.x(time), strip.traceAt(time)];
        if (beat === chosen || strip.mmPerSecond > USUAL_SPEED) drawMark(strip, mark, ...place);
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
