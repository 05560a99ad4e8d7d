// The gallery of families, their relabelling, and the file that `--labels` takes.

const GALLERY_PAGE = 14;

/** The largest first. */
function listFamilies() {
  const { numbers, typical, shapes, times_s } = report.gallery;
  const sizes = new Map();
  for (const number of beats.family) sizes.set(number, (sizes.get(number) ?? 0) + 1);
  const families = numbers.map((number, index) => {
    const [low, median, high] = rows(row(shapes, index, 3 * times_s.length), times_s.length);
    const label = beats.label[typical[index]];
    return {
      number,
      size: sizes.get(number),
      typical: typical[index],
      low,
      median,
      high,
      label,
      given: label,
    };
  });
  return families.sort((a, b) => b.size - a.size);
}

/** On the scale of the largest family, with the same origin, unless it would not fit. */
function drawFamily(canvas, family, largest) {
  const pen = new Pen(canvas);
  const [bottom, top] = extent([...largest.low, ...largest.high, ...family.median], 1);
  const points = (values) =>
    Array.from(values, (value, i) => [
      (i / (values.length - 1)) * pen.width,
      ((top - value) / (top - bottom)) * pen.height,
    ]);
  const { colour } = LABELS[family.label];
  pen.area([...points(family.high), ...points(family.low).reverse()], `${colour}30`);
  pen.line(points(family.median), colour, 1.8);
}

function familyCard(family, families) {
  const canvas = element("canvas");
  keepDrawn(canvas, ["relabelled"], () => drawFamily(canvas, family, families[0]));
  const onclick = () => previewBeat(family.typical);
  const picture = element(
    "button",
    { ariaLabel: `Show a beat of family ${family.number}`, onclick },
    canvas,
  );
  const options = LABELS.map(({ letter, name }, label) => new Option(`${letter} ${name}`, label));
  const menu = element("select", { ariaLabel: `Label of family ${family.number}` }, ...options);
  menu.value = family.label;
  const share = `${counted(family.size, "beat")} · ${percent(family.size, beats.total)}`;
  const card = element(
    "li",
    {},
    element("b", {}, `Family ${family.number}`),
    element("small", {}, share),
    picture,
    menu,
  );
  menu.onchange = () => {
    family.label = Number(menu.value);
    for (const beat of beatsWhere((beat) => beats.family[beat] === family.number))
      beats.label[beat] = family.label;
    card.classList.toggle("changed", family.label !== family.given);
    update({ relabelled: families.filter(({ label, given }) => label !== given).length });
  };
  follow(["beat"], () =>
    card.classList.toggle("chosen", beats.family[state.beat] === family.number),
  );
  return card;
}

/** Every row is written, so that labels which came from an earlier file are not lost. */
function saveLabels() {
  const samplesOf = (label) => [...beats.sample.filter((_, beat) => beats.label[beat] === label)];
  const labels = Object.fromEntries(LABELS.map(({ letter }, label) => [letter, samplesOf(label)]));
  const text = JSON.stringify({ ...report.labels_file, labels });
  const href = URL.createObjectURL(new Blob([`${text}\n`], { type: "application/json" }));
  element("a", { href, download: "labels.json" }).click();
}

function setUpFamilies() {
  const [families, gallery, more] = [listFamilies(), byId("gallery"), byId("more")];
  more.onclick = () => {
    const shown = gallery.children.length;
    const next = families.slice(shown, Math.max(4 * shown, GALLERY_PAGE));
    gallery.append(...next.map((family) => familyCard(family, families)));
    const left = families.length - gallery.children.length;
    Object.assign(more, {
      hidden: !left,
      textContent: `Show smaller families (${whole(left)} left)`,
    });
  };
  more.onclick();

  watch(["relabelled"], () => {
    byId("changes").value = `${counted(state.relabelled, "family", "families")} changed`;
    window.onbeforeunload = (event) => event.preventDefault();
  });
  byId("save").onclick = () => {
    saveLabels();
    window.onbeforeunload = null;
  };
}
