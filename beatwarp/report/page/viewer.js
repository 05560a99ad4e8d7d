// The ECG's controls: zoom, gain, pointer and keys; and the preview that stands in for it.

const MM_PER_SECOND = [0.1, 0.25, 0.5, 1, 2, 4, 8].map((times) => times * USUAL_SPEED);

const viewSpan = () => stripSpan(byId("ecg"), state.centre_s, state.mmPerSecond);

function isOnScreen(beat) {
  const [start, end] = viewSpan();
  return beats.time_s[beat] >= start && beats.time_s[beat] <= end;
}

function moveBy(pixels) {
  const [start, end] = viewSpan();
  const centre_s = (start + end) / 2 + pixels / PX_PER_MM / state.mmPerSecond;
  update({ centre_s: clamp(centre_s, recording.start_s, recording.end_s) });
}

function zoom(direction) {
  const mmPerSecond = MM_PER_SECOND[MM_PER_SECOND.indexOf(state.mmPerSecond) + direction];
  const centre_s = isOnScreen(state.beat) ? beats.time_s[state.beat] : state.centre_s;
  if (mmPerSecond) update({ mmPerSecond, centre_s });
}

function openViewer() {
  byId("preview").hidden = true;
  byId("viewer").scrollIntoView();
  byId("ecg").focus({ preventScroll: true });
}

function openTime(time) {
  update({ centre_s: time, beat: beatNear(time) });
  openViewer();
}

/** Shows a beat without taking the reader away from where they are on the page. */
function previewBeat(beat) {
  if (beat === undefined) return;
  showBeat(beat);
  const { top, bottom } = byId("ecg").getBoundingClientRect();
  byId("preview").hidden = top > -40 && bottom < innerHeight + 40;
}

function setUpGain() {
  const { in_millivolts, gain } = recording;
  const menu = byId("gain");
  for (const factor of [0.25, 0.5, 1, 2, 4]) {
    const mmPerCount = USUAL_GAIN * factor;
    const name = in_millivolts ? `${short(mmPerCount * gain)} mm/mV` : `Gain × ${factor}`;
    menu.add(new Option(name, mmPerCount, false, factor === 1));
  }
  menu.onchange = () => update({ mmPerCount: Number(menu.value) });
  follow(["mmPerSecond", "mmPerCount"], () => {
    const height = in_millivolts
      ? ` × ${short(5 / state.mmPerCount / gain)} mV`
      : ", height not calibrated";
    byId("scale").textContent =
      `Large square: ${short(5 / state.mmPerSecond)} s${height} · RR in ms`;
    byId("speed").value = `${short(state.mmPerSecond)} mm/s`;
  });
}

function setUpPosition() {
  const slider = Object.assign(byId("position"), { min: recording.start_s, max: recording.end_s });
  slider.oninput = () => update({ centre_s: slider.valueAsNumber });
  follow(["centre_s"], () => {
    slider.value = state.centre_s;
    slider.ariaValueText = moment(state.centre_s);
  });
  const field = byId("go-to");
  field.oninput = () => field.setCustomValidity("");
  field.onchange = () => {
    const time = parseMoment(field.value);
    if (time >= recording.start_s && time <= recording.end_s) {
      update({ centre_s: time, beat: beatNear(time) });
    } else if (field.value) {
      field.setCustomValidity(
        `Give a time from ${moment(recording.start_s)} to ${moment(recording.end_s)}.`,
      );
      field.reportValidity();
    }
  };
}

function setUpPointer(canvas) {
  let pressedAt, lastAt;
  canvas.onpointerdown = (event) => {
    canvas.setPointerCapture(event.pointerId);
    pressedAt = lastAt = event.clientX;
  };
  canvas.onpointermove = (event) => {
    if (!canvas.hasPointerCapture(event.pointerId)) return;
    moveBy(lastAt - event.clientX);
    lastAt = event.clientX;
  };
  canvas.onclick = (event) => {
    const time = viewSpan()[0] + event.offsetX / PX_PER_MM / state.mmPerSecond;
    if (Math.abs(event.clientX - pressedAt) < 4) update({ beat: beatNear(time) });
  };
  canvas.onwheel = (event) => {
    if (Math.abs(event.deltaX) <= Math.abs(event.deltaY)) return;
    event.preventDefault();
    moveBy(event.deltaX);
  };
}

function onKey(event) {
  const page = 0.9 * byId("ecg").clientWidth;
  const sideways = (direction) =>
    event.shiftKey || !beats.count
      ? moveBy(direction * page)
      : showBeat(isOnScreen(state.beat) ? state.beat + direction : beatNear(state.centre_s));
  const action = {
    n: () => previewBeat(neighbouringEvent(1)),
    p: () => previewBeat(neighbouringEvent(-1)),
    arrowright: () => sideways(1),
    arrowleft: () => sideways(-1),
    "+": () => zoom(1),
    "=": () => zoom(1),
    "-": () => zoom(-1),
    escape: () => (byId("preview").hidden = true),
  }[event.key.toLowerCase()];
  const takesKeys = event.key.startsWith("Arrow") ? "input, select" : "#go-to, #gallery select";
  if (!action || event.ctrlKey || event.metaKey || event.altKey || event.target.matches(takesKeys))
    return;
  event.preventDefault();
  action();
}

function setUpPreview() {
  const [box, canvas] = [byId("preview"), byId("preview-ecg")];
  keepDrawn(canvas, ["beat", "relabelled"], () => {
    byId("preview-title").replaceChildren(...beatTitle(state.beat));
    drawStrip(canvas, beats.time_s[state.beat], USUAL_SPEED);
  });
  byId("preview-open").onclick = openViewer;
  byId("preview-close").onclick = () => (box.hidden = true);
  const giveWay = ([ecg]) => (box.hidden ||= ecg.intersectionRatio > 0.8);
  new IntersectionObserver(giveWay, { threshold: 0.9 }).observe(byId("ecg"));
}

function setUpViewer() {
  const canvas = byId("ecg");
  setUpGain();
  setUpPosition();
  setUpPointer(canvas);
  setUpPreview();
  document.onkeydown = onKey;
  byId("zoom-in").onclick = () => zoom(1);
  byId("zoom-out").onclick = () => zoom(-1);
  byId("show-marks").onchange = ({ target }) => update({ showMarks: target.checked });
  const shown = ["beat", "centre_s", "mmPerSecond", "mmPerCount", "showMarks", "relabelled"];
  keepDrawn(canvas, shown, async () => {
    await drawStrip(canvas, state.centre_s, state.mmPerSecond);
    canvas.ariaLabel = `The ECG from ${viewSpan()
      .map((time) => clock(time, 1))
      .join(" to ")}`;
  });
}
