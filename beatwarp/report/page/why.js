// Why the chosen beat got its family and label.

/** The index among the kept beats of this one, or else of the nearest in time of its family. */
function keptIndex(beat) {
  const kept = report.matches.beat;
  const stranger = (index) => beats.family[kept[index]] !== beats.family[beat];
  return cheapest(
    kept.keys(),
    (index) => Math.abs(kept[index] - beat) + stranger(index) * beats.count,
  );
}

function timingStory(beat) {
  const [rr_s, usual_s] = [beats.rr_s[beat], 60 / beats.rate_bpm[beat - 1]];
  if (beats.noisy[beat]) return "It lies in a noisy stretch, so the rhythm figures leave it out.";
  if (!rr_s) return "";
  const change = Math.round(100 * (rr_s / usual_s - 1));
  const comparison =
    Math.abs(change) < 10 ? ", on time" : `, ${Math.abs(change)}% ${change < 0 ? "early" : "late"}`;
  return `It came ${whole(1000 * rr_s)} ms after the beat before${usual_s ? comparison : ""}.`;
}

function shapeStory(beat) {
  const { ceiling, registers } = report.matches;
  const distance = beats.distance[beat];
  if (beats.missed[beat]) return "The chip missed this beat, and the second look found it.";
  if (beats.missed.indexOf(0) === beat && Number.isNaN(report.matches.nearest[0]))
    return "The chip had no template yet.";
  const outcome = beats.founded[beat]
    ? "so the chip began a new template"
    : beats.stray[beat]
      ? "and the chip learned nothing from it"
      : "so it matched";
  const side = distance > registers.family_threshold ? "over" : "within";
  return (
    `Its distance to the nearest template was ${whole(distance)}${distance < ceiling ? "" : " or more"}, ` +
    `${side} the limit of ${whole(registers.family_threshold)}, ${outcome}.`
  );
}

function labelStory(beat) {
  const [live, final] = [beats.live_label[beat], beats.label[beat]].map(
    (label) => LABELS[label].letter,
  );
  const family =
    beats.family[beat] < 0 ? "It is in no family" : `It is in family ${beats.family[beat]}`;
  const said = beats.missed[beat] ? "" : `The chip said ${live} at the time. `;
  if (beats.rejected[beat])
    return `${said}The second look found no beat here, so it counts nowhere.`;
  return `${said}${family}, labelled ${final}.`;
}

function drawMatch({ query, template, entropy, radii, path }) {
  const { length, before, decimation, unit, registers } = report.matches;
  const step_ms = (1000 * decimation) / report.chip.hz;
  const times = Array.from({ length }, (_, i) => (i - before) * step_ms);
  const [x, xTitle] = [[times[0], times.at(-1)], "ms from R"];
  const [ours, theirs] = [query, template].map((values) => values.map((value) => value / unit));

  const y = extent([...ours, ...theirs], 2);
  const shape = new Plot(byId("why-shape"), { x, y, xTitle, yTitle: "Standard deviations" });
  for (const [i, j] of path)
    shape.curve([times[i], times[j]], [ours[i], theirs[j]], "#aab4bf", 0.7);
  shape.curve(times, theirs, ACCENT, 1.5, [5, 3]);
  shape.curve(times, ours, INK, 1.8);

  const bits = [0, Math.max(3, ...entropy)];
  new Plot(byId("why-entropy"), { x, y: bits, yTitle: "Entropy (bits)", xTicks: false }).curve(
    times,
    entropy,
    INK,
  );
  const widths = [0, registers.w_max + 1];
  const band = new Plot(byId("why-band"), {
    x,
    y: widths,
    xTitle,
    yTitle: "Band radius (samples)",
  });
  const outline = (plot, height) =>
    times.flatMap((time, i) =>
      [-0.5, 0.5].map((side) => plot.place(time + side * step_ms, height(i))),
    );
  const corners = outline(band, (i) => radii[i]);
  band.area([[band.left, band.bottom], ...corners, [band.right, band.bottom]], `${ACCENT}38`);
  band.line(corners, ACCENT);

  // The matrix is sheared, so that its diagonal is level and a narrow band fills the chart.
  const reach = widths[1] * step_ms;
  const yTitle = "Template's time less the beat's (ms)";
  const matrix = new Plot(byId("why-path"), { x, y: [-reach, reach], xTitle, yTitle });
  const edge = (side) => outline(matrix, (i) => side * (radii[i] + 0.5) * step_ms);
  matrix.area([...edge(1), ...edge(-1).reverse()], `${ACCENT}38`);
  matrix.line(
    path.map(([i, j]) => matrix.place(times[i], (j - i) * step_ms)),
    INK,
    1.8,
  );
}

function showWhy() {
  const { beat } = state;
  byId("beat-title").replaceChildren(
    ...beatTitle(beat),
    element("small", {}, ` · sample ${beats.sample[beat]}`),
  );
  byId("beat-story").textContent = [timingStory(beat), shapeStory(beat), labelStory(beat)].join(
    " ",
  );

  const index = keptIndex(beat);
  byId("why-charts").hidden = index === undefined || beats.missed[beat] > 0;
  byId("stand-in").hidden = true;
  if (byId("why-charts").hidden) return;
  const shown = report.matches.beat[index];
  byId("stand-in").hidden = shown === beat;
  byId("stand-in").replaceChildren(
    `This file keeps the chip's view of ${whole(report.matches.beat.length)} beats, and not of this one. `,
    `The charts below show another beat, of family ${beats.family[shown]}, and the template of its moment: `,
    link(moment(beats.time_s[shown], 2), () => showBeat(shown)),
  );
  const match = matchOf(index, byId("against").value);
  byId("path-cost").textContent = match.path.length
    ? `Its cost is the distance: ${whole(match.distance)}.`
    : "There was no template yet.";
  drawMatch(match);
}

function setUpWhy() {
  byId("against").onchange = keepDrawn(byId("why"), ["beat", "relabelled"], showWhy);
}
