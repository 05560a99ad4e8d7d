// Words, numbers and elements. Text enters the page only as text nodes, never as markup.

// Blue against orange suits colour-blind readers, and each label has its letter and marker too.
const LABELS = [
  { letter: "N", name: "Normal", colour: "#66727f", marker: "●" },
  { letter: "S", name: "Supraventricular", colour: "#0072b2", marker: "▲" },
  { letter: "V", name: "Ventricular", colour: "#c84f00", marker: "■" },
  { letter: "Q", name: "Not judged", colour: "#1b2530", marker: "×" },
];
const [N, S, V, Q] = LABELS.keys();

const EPISODES = {
  pause: { name: "Pause", rule: `no beat found for ${Number(report.rhythm.pause_s.toFixed(2))} s` },
  slow: { name: "Slow rhythm", rule: `under ${report.rhythm.slow_bpm} bpm` },
  fast: { name: "Fast rhythm", rule: `over ${report.rhythm.fast_bpm} bpm` },
  couplet: { name: "Couplet", rule: "2 V in a row" },
  run: { name: "Run of V", rule: `${report.rhythm.run_beats} or more in a row` },
  bigeminy: {
    name: "Bigeminy",
    rule: `every other beat V, ${report.rhythm.bigeminy_v_beats} times or more`,
  },
  af: { name: "Atrial fibrillation", rule: "irregular, without P waves" },
  vf: { name: "Ventricular fibrillation", rule: "or flutter" },
  no_signal: { name: "No signal", rule: "missing, flat, overloaded or loose" },
};

const byId = (id) => document.getElementById(id);

function element(tag, properties, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

const link = (text, onclick) => element("button", { className: "link", onclick }, text);

function badge(label) {
  const made = element("span", { className: "badge" }, LABELS[label].letter);
  made.style.background = LABELS[label].colour;
  return made;
}

function legend() {
  return LABELS.map(({ letter, colour, marker }) => {
    const made = element("span", {}, `${marker} ${letter}`);
    made.style.color = colour;
    return made;
  });
}

const whole = (value) => (Number.isFinite(value) ? Math.round(value).toLocaleString("en") : "–");
const counted = (count, one, many = `${one}s`) => `${whole(count)} ${count === 1 ? one : many}`;
const short = (value) => String(Number(value.toPrecision(3)));

function percent(part, total) {
  if (!total) return "–";
  return part && part < total / 1000 ? "<0.1%" : `${((100 * part) / total).toFixed(1)}%`;
}

/** As m:ss, or as h:mm:ss in a recording that reaches an hour. */
function clock(time, decimals = 0) {
  const rounded = Number(time.toFixed(decimals));
  const seconds = (rounded % 60).toFixed(decimals).padStart(decimals ? decimals + 3 : 2, "0");
  const minutes = Math.floor(rounded / 60);
  if (recording.end_s < 3600) return `${minutes}:${seconds}`;
  return `${Math.floor(minutes / 60)}:${String(minutes % 60).padStart(2, "0")}:${seconds}`;
}

function duration(seconds) {
  if (seconds < 59.95) return `${Number(seconds.toFixed(1))} s`;
  const [count, large, small] =
    seconds < 3599.5 ? [Math.round(seconds), "min", "s"] : [Math.round(seconds / 60), "h", "min"];
  return `${Math.floor(count / 60)} ${large}` + (count % 60 ? ` ${count % 60} ${small}` : "");
}

function beatTitle(beat) {
  const label = beats.label[beat];
  return [badge(label), `${LABELS[label].name} beat at ${clock(beats.time_s[beat], 2)}`];
}
