// The kinds of event, and stepping between them.

const labelled = (label) => beatsWhere((beat) => beats.label[beat] === label);
const episodeStarts = (kind) =>
  (kind ? episodesOf(kind) : report.episodes).map(({ first }) => first);

const EVENT_KINDS = {
  all: {
    name: "All events",
    find() {
      const starts = new Set([...episodeStarts(), ...eventBeats("noise")]);
      return beatsWhere(
        (beat) => starts.has(beat) || (beats.label[beat] !== N && !beats.noisy[beat]),
      );
    },
  },
  V: { name: "V beats", find: () => labelled(V) },
  S: { name: "S beats", find: () => labelled(S) },
  Q: { name: "Q beats", find: () => labelled(Q) },
  episodes: { name: "All episodes", find: () => episodeStarts() },
  ...Object.fromEntries(
    Object.entries(EPISODES).map(([kind, { name }]) => [
      kind,
      { name, find: () => episodeStarts(kind) },
    ]),
  ),
  noise: {
    name: "Noisy stretches",
    find: () => beatsWhere((beat) => beats.noisy[beat] && !beats.noisy[beat - 1]),
  },
  flagged: { name: "Flagged by entropy", find: flaggedRows },
  missed: { name: "Missed by the chip", find: () => beatsWhere((beat) => beats.missed[beat]) },
  family: {
    name: "This beat's family",
    find: () => beatsWhere((beat) => beats.family[beat] === beats.family[state.beat]),
  },
};

/** In order of time. */
const eventBeats = (kind) => EVENT_KINDS[kind].find();

/** The event after (1) or before (−1) the chosen beat, or the ECG's middle if it has moved away. */
function neighbouringEvent(direction) {
  const found = eventBeats(byId("event-kind").value);
  const from = isOnScreen(state.beat) ? state.beat : beatNear(state.centre_s) - direction;
  return found[direction > 0 ? bisect(found, from + 1) : bisect(found, from) - 1];
}

function openEvents(kind) {
  byId("event-kind").value = kind;
  showBeat(eventBeats(kind)[0]);
  openViewer();
}

function setUpEvents() {
  const menu = byId("event-kind");
  for (const kind in EVENT_KINDS) menu.add(new Option("", kind));
  follow(["relabelled", "threshold"], () => {
    for (const option of menu.options) {
      const count = eventBeats(option.value).length;
      option.text =
        EVENT_KINDS[option.value].name + (option.value === "family" ? "" : ` (${whole(count)})`);
      option.disabled = !count && option.value !== "all";
    }
  });
  menu.onchange = () => {
    const found = eventBeats(menu.value);
    showBeat(found[bisect(found, state.beat)] ?? found[0]);
  };
  byId("next").onclick = () => showBeat(neighbouringEvent(1));
  byId("previous").onclick = () => showBeat(neighbouringEvent(-1));
}
