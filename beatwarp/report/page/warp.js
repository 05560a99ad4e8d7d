// The chip's banded DTW, on the whole matrix so that the path can be read back.

/** Gives the distance, before the chip's ceiling, and the path as pairs [i, j]. */
function warp(query, template, radii, penalty) {
  const n = query.length;
  const sums = Array.from(query, () => new Float64Array(n).fill(Infinity));
  const sum = (i, j) => (i < 0 && j < 0 ? 0 : (sums[i]?.[j] ?? Infinity));
  const steps = (i, j) => [
    { i: i - 1, j: j - 1, cost: sum(i - 1, j - 1) },
    { i: i - 1, j, cost: sum(i - 1, j) + penalty },
    { i, j: j - 1, cost: sum(i, j - 1) + penalty },
  ];
  const bestStep = (i, j) => cheapest(steps(i, j), (step) => step.cost);
  for (let i = 0; i < n; i++) {
    for (let j = Math.max(i - radii[i], 0); j <= Math.min(i + radii[i], n - 1); j++) {
      sums[i][j] = (query[i] - template[j]) ** 2 + (bestStep(i, j)?.cost ?? Infinity);
    }
  }
  const path = [];
  for (let cell = { i: n - 1, j: n - 1 }; cell.i >= 0; cell = bestStep(cell.i, cell.j)) {
    path.unshift([cell.i, cell.j]);
  }
  return { distance: sums[n - 1][n - 1], path };
}

/** What the chip saw of the kept beat at `index`, matched to its "nearest" or "dominant" template. */
function matchOf(index, against) {
  const { length, registers } = report.matches;
  const [query, entropy, radii, template] = ["query", "entropy", "radii", against].map((name) =>
    row(report.matches[name], index, length),
  );
  const warped = Number.isNaN(template[0])
    ? { distance: NaN, path: [] }
    : warp(query, template, radii, registers.step_penalty);
  return { query, entropy, radii, template, ...warped };
}
