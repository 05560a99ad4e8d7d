// The heading, the tiles and the tables of episodes, beats and intervals.

function showHeading() {
  const { lead, fs, seconds, start_s, end_s, notes } = recording;
  const span = hasClock
    ? ` · ${moment(start_s)} to ${moment(end_s)} by the file's clock`
    : `${start_s ? ` from ${clock(start_s)}` : ""} · no time of day is known, so times are elapsed`;
  byId("about").textContent =
    `Lead ${lead} · ${Number(fs.toFixed(2))} Hz · ${duration(seconds)}${span}`;
  const all = beats.total ? notes : ["No beats were found: check the lead and the rate.", ...notes];
  byId("notes").append(...all.map((note) => element("li", {}, note)));
  byId("notes").hidden = !all.length;

  const { hz, step, blocks } = report.ecg;
  const kept = blocks.filter(Boolean).length;
  const steps = recording.in_millivolts
    ? ` in steps of ${short((1000 * step) / recording.gain)} µV`
    : "";
  byId("footer").append(
    `Made by beatwarp ${report.beatwarp} with the ${report.backend} backend. `,
    `The ECG is drawn at ${hz} Hz${steps}. `,
    kept < blocks.length
      ? `To keep the file small it holds ${percent(kept, blocks.length)} of it. `
      : "",
    "Not for diagnosis or treatment.",
  );
}

/** Each of `lines` is a list of texts and elements. */
function tile(title, value, unit, ...lines) {
  const details = lines.map((line) => element("small", {}, ...line));
  const figure = element("dd", {}, element("b", {}, value), ` ${unit}`, ...details);
  return element("div", {}, element("dt", {}, title), figure);
}

const findingLink = (finding) => link(moment(finding.start), () => openFinding(finding));

function timeTile() {
  const { analysed_s } = report.rhythm;
  const noisy_s = totalSeconds(report.noise);
  const lost_s = recording.seconds - analysed_s;
  return tile(
    "Time analysed",
    duration(analysed_s),
    "",
    [noisy_s ? `${duration(noisy_s)} of it too noisy to read` : "None of it was too noisy"],
    [lost_s < 0.05 ? "No signal was lost" : `${duration(lost_s)} more without signal`],
  );
}

function rateTile() {
  const { mean, min, max } = report.rhythm.heart_rate_bpm;
  const { slowest, fastest } = report.findings;
  const range = slowest
    ? [
        [`Lowest ${whole(min)} at `, findingLink(slowest)],
        [`Highest ${whole(max)} at `, findingLink(fastest)],
      ]
    : [["Too few clean beats for a range"]];
  return tile("Mean heart rate", whole(mean), "bpm", ...range);
}

/** A kind of fibrillation, with its share of the time analysed. */
function fibrillationTile(kind) {
  const [{ name, colour }, longest] = [EPISODES[kind], report.findings[kind]];
  if (!longest) return tile(name, "None", "found");
  const spans = episodeSpans(kind);
  const burden = kind === "af" ? report.rhythm.af_s : totalSeconds(spans);
  const made = tile(
    name,
    percent(burden, report.rhythm.analysed_s),
    "of the time",
    [`${duration(burden)} in ${counted(spans.length, "episode")}`],
    [`Longest ${episodeLength(longest)} at `, findingLink(longest)],
  );
  made.className = kind;
  made.style.borderColor = colour;
  made.style.boxShadow = `inset 3px 0 ${colour}`;
  return made;
}

function pauseTile() {
  const longest = report.findings.pause;
  const limit = `${short(report.rhythm.pause_s)} s or more`;
  if (!longest) return tile("Longest pause", "None", `of ${limit}`);
  return tile(
    "Longest pause",
    episodeLength(longest),
    "",
    ["At ", findingLink(longest)],
    [`${counted(episodesOf("pause").length, "pause")} of ${limit}`],
  );
}

function ectopyTile(label, count, ...more) {
  const value = percent(count, beats.total);
  return tile(`${LABELS[label].name} beats`, value, "", [counted(count, "beat")], ...more);
}

function showTiles(counts) {
  const groups = ["couplet", "run"].map((kind) => counted(episodesOf(kind).length, kind));
  byId("tiles").replaceChildren(
    report.findings.vf ? fibrillationTile("vf") : "",
    timeTile(),
    rateTile(),
    fibrillationTile("af"),
    pauseTile(),
    ectopyTile(V, counts[V], [groups.join(", ")]),
    ectopyTile(S, counts[S]),
  );
}

/** A cell that says "nothing" is faint, so that the others stand out. */
function tableRow(heading, ...cells) {
  const data = cells.map((cell) =>
    element("td", { className: cell === "0" || cell === "–" ? "nothing" : "" }, cell),
  );
  return element("tr", {}, element("th", { scope: "row" }, ...heading), ...data);
}

function showLabels() {
  const members = LABELS.map((_, label) => labelled(label));
  showTiles(members.map((found) => found.length));
  const lines = LABELS.map(({ letter, name }, label) => {
    const count = members[label].length;
    return tableRow(
      [badge(label), name],
      count && label !== N ? link(whole(count), () => openEvents(letter)) : whole(count),
      percent(count, beats.total),
      whole(members[label].filter((beat) => beats.noisy[beat]).length),
    );
  });
  byId("labels").tBodies[0].replaceChildren(...lines);
  byId("beat-total").textContent = counted(beats.total, "beat");
  byId("stale").hidden = !state.relabelled;
}

function episodeLength({ kind, beats, start, end }) {
  return V_EPISODES.includes(kind) ? counted(beats, "beat") : duration(end - start);
}

function showEpisodes() {
  for (const [kind, { name, rule }] of Object.entries(EPISODES)) {
    const [count, longest] = [episodesOf(kind).length, report.findings[kind]];
    const heading = [`${name} `, element("small", {}, rule)];
    const cells = longest
      ? [
          beats.count ? link(whole(count), () => openEvents(kind)) : whole(count),
          episodeLength(longest),
          findingLink(longest),
        ]
      : ["0", "–", "–"];
    byId("episodes").tBodies[0].append(tableRow(heading, ...cells));
  }
}

function showIntervals() {
  const [hrv, qt] = [report.rhythm.hrv, report.waves?.summary ?? {}];
  const figures = [
    ["SDNN", hrv.sdnn_ms, "ms"],
    ["RMSSD", hrv.rmssd_ms, "ms"],
    ["pNN50", hrv.pnn50_percent, "%"],
    ["LF", hrv.lf_ms2, "ms²"],
    ["HF", hrv.hf_ms2, "ms²"],
    ["PR", qt.pr_ms, "ms"],
    ["QRS", qt.qrs_ms, "ms"],
    ["QT", qt.qt_ms, "ms"],
    ["QTcF", qt.qtc_fridericia_ms, "ms"],
  ];
  for (const [name, value, unit] of figures) {
    const text = Number.isFinite(value)
      ? `${value < 10 ? value.toFixed(1) : whole(value)} ${unit}`
      : "–";
    byId("intervals").append(element("div", {}, element("dt", {}, name), element("dd", {}, text)));
  }
  byId("intervals-basis").textContent =
    `Variability from ${counted(hrv.intervals, "normal interval")}.` +
    (report.waves ? ` QT from ${qtBasis()}.` : "") +
    (report.waves?.request.length ? " It is unsure: see the QT section." : "");
}

function setUpSummary() {
  follow(["relabelled"], showLabels);
  showEpisodes();
  showIntervals();
}
