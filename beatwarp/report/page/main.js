// Unpacks the data, and starts the parts of the page that have something to show.

async function start() {
  await loadReport();
  const hasWaves = report.waves?.templates.length > 0;
  const hasFindings = beats.total > 0 || "vf" in report.findings;
  const present = { beats: beats.count > 0, waves: hasWaves, findings: hasFindings };
  for (const [need, isMet] of Object.entries(present))
    for (const part of document.querySelectorAll(`[data-needs-${need}]`)) part.hidden ||= !isMet;
  for (const part of document.querySelectorAll(".legend")) part.append(...legend());
  document.querySelector("main").hidden = false;

  const { run, V: ventricular, S: early, N: normal } = report.findings;
  showBeat(beatNear((run ?? ventricular ?? early ?? normal)?.start ?? recording.start_s));
  showHeading();
  if (hasFindings) await setUpFindings();
  if (hasFindings) [setUpSummary, setUpTimeline, setUpHours].forEach((setUp) => setUp());
  setUpEvents();
  setUpViewer();
  setUpPrinting();
  if (beats.count) [setUpWhy, setUpFamilies, setUpScreening].forEach((setUp) => setUp());
  if (hasWaves) setUpWaves();
  byId("status").hidden = true;
}

start().catch((error) => {
  byId("status").textContent =
    `This report cannot be shown (${error.message}): try a browser from 2023 or later.`;
  throw error;
});
