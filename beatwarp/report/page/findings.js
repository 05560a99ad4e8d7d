// A strip for each finding, the gravest first.

/** The rates have strips of their own, so the longest slow and fast episodes need none. */
const STRIPS = {
  vf: "Longest VF or flutter",
  af: "Longest AF",
  pause: "Longest pause",
  run: "Longest run of V",
  slowest: "Lowest heart rate",
  fastest: "Highest heart rate",
  bigeminy: "Longest bigeminy",
  couplet: "First couplet",
  V: "Ventricular beat",
  S: "Supraventricular beat",
  N: "Normal beat",
  no_signal: "Longest loss of signal",
};

function findingSize(finding) {
  const { min, max } = report.rhythm.heart_rate_bpm;
  const rate = { slowest: min, fastest: max }[finding.kind];
  if (rate) return ` · ${whole(rate)} bpm`;
  return finding.kind in EPISODES ? ` · ${episodeLength(finding)}` : "";
}

/** The middle of a view of `seconds`: that of the finding, or else a little after its onset. */
const findingCentre = ({ start, end }, seconds) =>
  Math.min((start + end) / 2, start + 0.4 * seconds);

function openFinding(finding) {
  const [start, end] = viewSpan();
  update({ beat: beatNear(finding.start), centre_s: findingCentre(finding, end - start) });
  openViewer();
}

/** Paper speed and gain are halved where a pause or a tall beat would not fit. */
function drawFinding(canvas, scale, finding, ecg) {
  const usual_s = canvas.clientWidth / PX_PER_MM / USUAL_SPEED;
  const isSlowed = finding.kind === "pause" && finding.end - finding.start > 0.8 * usual_s;
  const mmPerSecond = USUAL_SPEED / (isSlowed ? 2 : 1);
  const centre_s = findingCentre(finding, isSlowed ? 2 * usual_s : usual_s);
  const span = stripSpan(canvas, centre_s, mmPerSecond);
  const [low, high] = quantiles(ecgPart(ecg, span).values, 0.002, 0.998);
  const room_mm = (canvas.clientHeight - LABEL_ROW - TIME_ROW) / PX_PER_MM;
  let mmPerCount = USUAL_GAIN;
  while ((high - low) * mmPerCount > room_mm && mmPerCount > USUAL_GAIN / 4) mmPerCount /= 2;
  const beat = finding.start === finding.end ? beatNear(finding.start) : -1;
  paintStrip(canvas, ecg, span, { mmPerSecond, mmPerCount, beat, showMarks: false });
  const gain = recording.in_millivolts
    ? `${short(mmPerCount * recording.gain)} mm/mV`
    : "not calibrated";
  scale.textContent = `${short(mmPerSecond)} mm/s · ${gain}`;
}

/** Its signal is unpacked beforehand, for printing cannot wait. */
async function findingStrip(finding) {
  const reach_s = report.strip_reach_s;
  const ecg = await loadEcg([finding.start - reach_s, finding.start + reach_s]);
  const title = STRIPS[finding.kind];
  const canvas = element("canvas", { role: "img", ariaLabel: `The ECG: ${title}` });
  const scale = element("span");
  const name = [element("b", {}, title), `${findingSize(finding)} · `, findingLink(finding)];
  keepDrawn(canvas, ["relabelled"], () => drawFinding(canvas, scale, finding, ecg));
  const caption = element(
    "figcaption",
    { className: "split" },
    element("span", {}, ...name),
    scale,
  );
  return element("figure", {}, caption, canvas);
}

async function setUpFindings() {
  const found = Object.keys(STRIPS).flatMap((kind) => report.findings[kind] ?? []);
  byId("strips").append(...(await Promise.all(found.map(findingStrip))));
}
