// Unpacks the data, and starts the parts of the page that have something to show.

async function start() {
  await loadReport();
  const hasWaves = report.waves?.templates.length > 0;
  for (const part of document.querySelectorAll("[data-needs-beats]")) part.hidden ||= !beats.count;
  for (const part of document.querySelectorAll("[data-needs-waves]")) part.hidden ||= !hasWaves;
  for (const part of document.querySelectorAll(".legend")) part.append(...legend());
  document.querySelector("main").hidden = false;

  // The page opens on the longest episode of V beats, else on an ectopic or a typical beat.
  const ectopic = beatsWhere((beat) => [S, V].includes(beats.label[beat]) && !beats.noisy[beat]);
  const ventricular = report.episodes.filter(({ kind }) =>
    ["couplet", "run", "bigeminy"].includes(kind),
  );
  const episode = cheapest(ventricular, ({ first, last }) => first - last);
  showBeat(episode?.first ?? ectopic[0] ?? report.gallery.typical[0] ?? 0);
  showHeading();
  setUpEvents();
  setUpViewer();
  if (beats.count)
    [setUpSummary, setUpWhy, setUpRhythm, setUpFamilies, setUpScreening].forEach((setUp) =>
      setUp(),
    );
  if (hasWaves) setUpWaves();
  byId("status").hidden = true;
}

start().catch((error) => {
  byId("status").textContent =
    `This report cannot be shown (${error.message}): try a browser from 2023 or later.`;
  throw error;
});
