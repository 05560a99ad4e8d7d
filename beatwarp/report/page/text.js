// Words, numbers and elements. Text enters the page only as text nodes, never as markup.

// Blue against orange suits colour-blind readers, and each label has its letter and marker too.
const LABELS = [
  { letter: "N", name: "Normal", colour: "#66727f", marker: "●" },
  { letter: "S", name: "Supraventricular", colour: "#0072b2", marker: "▲" },
  { letter: "V", name: "Ventricular", colour: "#c84f00", marker: "■" },
  { letter: "Q", name: "Not judged", colour: "#1b2530", marker: "×" },
];
const [N, S, V, Q] = LABELS.keys();

const { pause_s, slow_bpm, fast_bpm, run_beats, bigeminy_v_beats } = report.rhythm;
const EPISODES = Object.fromEntries(
  [
    ["pause", "Pause", "#1b2530", `no beat for ${Number(pause_s.toFixed(2))} s`],
    ["slow", "Slow rhythm", "#1f7777", `under ${slow_bpm} bpm`],
    ["fast", "Fast rhythm", "#1f7777", `over ${fast_bpm} bpm`],
    ["couplet", "Couplet", LABELS[V].colour, "2 V in a row"],
    ["run", "Run of V", LABELS[V].colour, `${run_beats} or more in a row`],
    ["bigeminy", "Bigeminy", LABELS[V].colour, `every other beat V, ${bigeminy_v_beats} or more`],
    ["af", "Atrial fibrillation", "#7b3f9d", "irregular, without P waves"],
    ["vf", "Ventricular fibrillation", "#b3261e", "or flutter"],
    ["no_signal", "No signal", "#8b96a2", "missing, flat, overloaded or loose"],
  ].map(([kind, name, colour, rule]) => [kind, { name, colour, rule }]),
);
const V_EPISODES = ["couplet", "run", "bigeminy"];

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

function beatTitle(beat) {
  const label = beats.label[beat];
  const name = beats.rejected[beat] ? "False detection" : `${LABELS[label].name} beat`;
  return [badge(label), `${name} at ${moment(beats.time_s[beat], 2)}`];
}
