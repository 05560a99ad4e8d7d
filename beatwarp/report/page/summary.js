// The heading, the tiles and the two tables.

function showHeading() {
  const { lead, fs, seconds, start_s, notes } = recording;
  const span = duration(seconds) + (start_s ? ` from ${clock(start_s)}` : "");
  byId("about").textContent = `Lead ${lead} · ${Number(fs.toFixed(2))} Hz · ${span}`;
  const all = beats.count ? notes : ["No beats were found: check the lead and the rate.", ...notes];
  byId("notes").append(...all.map((note) => element("li", {}, note)));
  byId("notes").hidden = !all.length;

  const { hz, step, blocks } = report.ecg;
  const kept = blocks.filter(Boolean).length;
  const steps = recording.in_millivolts
    ? ` in steps of ${short((1000 * step) / recording.gain)} µV`
    : "";
  byId("footer").append(
    `Made by beatwarp ${report.beatwarp} with the ${report.backend} backend. `,
    `Times count from the start of the input. The ECG is drawn at ${hz} Hz${steps}. `,
    kept < blocks.length
      ? `To keep the file small it holds ${percent(kept, blocks.length)} of it. `
      : "",
    "Not for diagnosis or treatment.",
  );
}

function tile(title, value, unit, detail) {
  const figure = element(
    "dd",
    {},
    element("b", {}, value),
    ` ${unit}`,
    element("small", {}, detail),
  );
  return element("div", {}, element("dt", {}, title), figure);
}

function showTiles(counts) {
  const { mean, min, max } = report.rhythm.heart_rate_bpm;
  const [noisy_s, missing_s] = [report.noise, report.gaps].map(totalSeconds);
  const burden = (label) =>
    tile(
      LABELS[label].name,
      percent(counts[label], beats.count),
      "",
      counted(counts[label], "beat"),
    );
  const waves = report.waves?.summary;
  byId("tiles").replaceChildren(
    tile(
      "Mean heart rate",
      whole(mean),
      "bpm",
      min ? `${whole(min)} to ${whole(max)}` : "too few clean beats for a range",
    ),
    tile(
      "Beats",
      whole(beats.count),
      "",
      `in ${counted(report.gallery.numbers.length, "family", "families")}`,
    ),
    burden(V),
    burden(S),
    tile(
      "Too noisy to read",
      percent(noisy_s, recording.seconds),
      "",
      duration(noisy_s) + (missing_s ? `; ${duration(missing_s)} missing` : ""),
    ),
    waves
      ? tile(
          "QTc (Fridericia)",
          whole(waves.qtc_fridericia_ms),
          "ms",
          `QT ${whole(waves.qt_ms)} ms`,
        )
      : "",
  );
}

function tableRow(heading, ...cells) {
  const data = cells.map((cell) => element("td", {}, cell));
  return element("tr", {}, element("th", { scope: "row" }, ...heading), ...data);
}

function showLabels() {
  const members = LABELS.map((_, label) => beatsWhere((beat) => beats.label[beat] === label));
  showTiles(members.map((found) => found.length));
  const lines = LABELS.map(({ letter, name }, label) => {
    const count = members[label].length;
    return tableRow(
      [badge(label), name],
      count && label !== N ? link(whole(count), () => openEvents(letter)) : whole(count),
      percent(count, beats.count),
      whole(members[label].filter((beat) => beats.noisy[beat]).length),
    );
  });
  byId("labels").tBodies[0].replaceChildren(...lines);
  byId("stale").hidden = !state.relabelled;
}

function episodeLength({ kind, first, last, start, end }) {
  return ["run", "couplet"].includes(kind)
    ? counted(last - first + 1, "beat")
    : duration(end - start);
}

function showEpisodes() {
  for (const [kind, { name, rule }] of Object.entries(EPISODES)) {
    const found = report.episodes.filter((episode) => episode.kind === kind);
    const longest = cheapest(found, (e) => (kind === "run" ? e.first - e.last : e.start - e.end));
    byId("episodes").tBodies[0].append(
      tableRow(
        [`${name} `, element("small", {}, rule)],
        longest ? link(whole(found.length), () => openEvents(kind)) : "0",
        longest ? link(episodeLength(longest), () => openEvents(kind, longest.first)) : "–",
      ),
    );
  }
}

function setUpSummary() {
  follow(["relabelled"], showLabels);
  showEpisodes();
}
