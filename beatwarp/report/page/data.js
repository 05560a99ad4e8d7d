// The report's data, which beatwarp/report/content.py writes, and look-ups in it.

const report = JSON.parse(document.getElementById("data").textContent);
const { recording, beats } = report;
recording.end_s = recording.start_s + recording.seconds;
/** The usual paper speed in mm/s. It is higher where time was stretched for a fast heart. */
const USUAL_SPEED = 25 * report.chip.time_scale;
const COUNTS_PER_MV = recording.in_millivolts ? recording.gain : report.chip.counts_per_mv;
/** In mm for each count of the chip: 10 mm/mV, unless the signal had to be scaled for the chip. */
const USUAL_GAIN =
  (10 * 2 ** Math.round(Math.log2(COUNTS_PER_MV / report.chip.counts_per_mv))) / COUNTS_PER_MV;

/** The inverse of `pack` in packing.py. */
async function unpack({ step, planes, data }) {
  const text = atob(data);
  const deflated = new Uint8Array(text.length);
  for (let i = 0; i < text.length; i++) deflated[i] = text.charCodeAt(i);
  const stream = new Response(deflated).body.pipeThrough(new DecompressionStream("deflate"));
  const bytes = new Uint8Array(await new Response(stream).arrayBuffer());
  const values = new Float64Array(bytes.length / planes);
  for (let i = 0, level = 0; i < values.length; i++) {
    let code = 0;
    for (let plane = planes; plane--;) code = code * 256 + bytes[plane * values.length + i];
    level += code % 2 ? (code - 1) / 2 : -code / 2;
    values[i] = code ? level * step : NaN;
  }
  return values;
}

/** Unpacks every array in place, except the ECG's blocks. */
async function unpackAll(parent) {
  const entries = Object.entries(parent).filter(([, value]) => value instanceof Object);
  await Promise.all(
    entries.map(async ([key, value]) => {
      if (value.planes) parent[key] = await unpack(value);
      else if (value !== report.ecg) await unpackAll(value);
    }),
  );
}

async function loadReport() {
  await unpackAll(report);
  beats.count = beats.sample.length;
  beats.total = beats.rejected.reduce((total, rejected) => total - rejected, beats.count);
  beats.time_s = beats.sample.map((sample) => sample / recording.fs);
  report.noise = rows(report.noise, 2);
  report.episodes = report.rhythm.episodes.map(([kind, first, start, end]) => {
    return { kind, first, start, end };
  });
}

const episodesOf = (kind) => report.episodes.filter((episode) => episode.kind === kind);
const episodeSpans = (kind) => episodesOf(kind).map(({ start, end }) => [start, end]);

/** The time of an ECG sample. Long gaps are stored cut short. */
function ecgTime(index) {
  const { hz, cuts_s, skipped_s } = report.ecg;
  return recording.start_s + index / hz + skipped_s[bisect(cuts_s, index / hz)];
}

/** The inverse of `ecgTime`. A time that was skipped gives the place of its cut. */
function ecgIndex(time) {
  const { hz, cuts_s, skipped_s } = report.ecg;
  const elapsed = time - recording.start_s;
  const resumes = cuts_s.map((cut_s, cut) => cut_s + skipped_s[cut + 1]);
  const passed = bisect(resumes, elapsed);
  return hz * Math.min(elapsed - skipped_s[passed], cuts_s[passed] ?? Infinity);
}

const unpackedBlocks = new Map();

/** The ECG from sample `first` to `end`, in the chip's counts. NaN where there is none. */
async function readEcg(first, end) {
  const { blocks, block_samples: size } = report.ecg;
  const values = new Float64Array(end - first).fill(NaN);
  if (unpackedBlocks.size > 50) unpackedBlocks.clear();
  for (let number = Math.floor(first / size); number * size < end; number++) {
    if (!blocks[number]) continue;
    if (!unpackedBlocks.has(number)) unpackedBlocks.set(number, unpack(blocks[number]));
    const [block, offset] = [await unpackedBlocks.get(number), number * size - first];
    values.set(block.subarray(Math.max(-offset, 0), values.length - offset), Math.max(offset, 0));
  }
  return values;
}

const ecgIndices = ([start, end]) => [Math.floor(ecgIndex(start)), Math.ceil(ecgIndex(end)) + 1];

/** The ECG over a span of time: its values, and the index of the first. */
async function loadEcg(span) {
  const [first, end] = ecgIndices(span);
  return { first, values: await readEcg(first, end) };
}

/** The part of a loaded ECG that lies in a span of time. */
function ecgPart({ first, values }, span) {
  const [from, to] = ecgIndices(span).map((index) => Math.max(index - first, 0));
  return { first: first + from, values: values.subarray(from, to) };
}

const clamp = (value, low, high) => Math.max(low, Math.min(value, high));
const row = (values, index, length) => values.subarray(index * length, (index + 1) * length);
const rows = (values, length) =>
  Array.from({ length: values.length / length }, (_, index) => row(values, index, length));
const totalSeconds = (spans) => spans.reduce((sum, [start, end]) => sum + end - start, 0);

/** The first index of `sorted` whose value is not below `value`. */
function bisect(sorted, value) {
  let [low, high] = [0, sorted.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (sorted[middle] < value) low = middle + 1;
    else high = middle;
  }
  return low;
}

function beatNear(time) {
  const after = Math.min(bisect(beats.time_s, time), beats.count - 1);
  return time - beats.time_s[after - 1] < beats.time_s[after] - time ? after - 1 : after;
}

/** Detections that the second look rejects are no beats. */
function beatsWhere(test) {
  const found = [];
  for (let beat = 0; beat < beats.count; beat++)
    if (!beats.rejected[beat] && test(beat)) found.push(beat);
  return found;
}

/** Of the finite values. NaN if there are none. */
function quantiles(values, ...shares) {
  const sorted = Float64Array.from(values).sort(); // NaN sorts last
  const count = bisect(sorted, Infinity);
  return shares.map((share) => sorted[Math.round(share * (count - 1))] ?? NaN);
}

/** The item with the lowest finite cost, if there is one. */
function cheapest(items, cost) {
  let [best, lowest] = [undefined, Infinity];
  for (const item of items) {
    const value = cost(item);
    if (value < lowest) [best, lowest] = [item, value];
  }
  return best;
}
