// The page of a sweep: its points' curves over each other, each figure along an axis, and statistics.
"use strict";
/* global addToHeader, element, extent, headline, offsetAxis, plot, quantity, section, table, timeAxis, unitOf */
/* exported showSweep */

/**
 * @typedef {{name: string, is_scale: boolean, is_seed: boolean, values: string[]}} SweepAxis
 * @typedef {{key: string, label: string, unit: string, is_drawn: boolean, values: (number | null)[],
 *            errors: (number | null)[], texts: string[]}} Column
 * @typedef {{key: string, unit: string, is_drawn: boolean, varies: boolean, correlation: number | null,
 *            cells: string[], statistics: any}} Spread
 * @typedef {{heading: string, setting: string, head: string[], leading: string, spreads: Spread[], drawn_count: number}} Group
 * @typedef {{axes: SweepAxis[], columns: Column[], rows: {status: string, message: string}[], output: string, noise_output: string,
 *            curves: any[], monte_carlo: {count: number, groups: Group[]},
 *            worst_case: {is_wanted: boolean, lines: string[][], notes: string[]}}} Sweep
 */

const sweepLimits = {curves: 40, rows: 2000, plots: 24, histograms: 8, scatters: 2, logRatio: 100};

/** The last axis varies fastest.
 * @type {(axes: SweepAxis[], point: number) => number[]} */
const placesOf = (axes, point) => axes.map((axis, k) =>
  Math.floor(point / axes.slice(k + 1).reduce((size, inner) => size * inner.values.length, 1)) % axis.values.length);

/** @type {(column: Column) => boolean} */
function columnVaries({values, errors}) {
  const [low, high] = extent(values.map((it) => it ?? NaN));
  return high - low > 2 * Math.max(0, extent(errors.map((it) => it ?? NaN))[1]);
}

/** @type {(sweep: Sweep) => void} */
function showOverlays({curves, rows, output, noise_output: noisy}) {
  /** @type {(title: string, note: string, chart: Omit<Chart, "series">, pick: (it: any) => any[] | undefined) => void} */
  const overlay = (title, note, chart, pick) => {
    const series = curves.flatMap((it, colour) => {
      const [x, y] = pick(it) ?? [];
      return x && y ? {name: it.name, x, y, colour, style: /** @type {Series["style"]} */ (x.length === 1 ? "dots" : "line")} : [];
    });
    const count = series.length < rows.length ? ` For ${series.length} of the ${rows.length} points.` : "";
    if (series.length) plot(section(title, note + count, "wide"), {height: 340, ...chart, series});
  };
  /** @type {(gains?: number[][]) => number[] | undefined} */
  const decibels = (gains) => gains?.map(([re, im]) => 20 * Math.log10(Math.hypot(re, im)));
  const x = {unit: "Hz", log: true, name: "frequency"};
  overlay("Phase noise", `Of ${noisy}, in one sideband.`, {x: offsetAxis, y: {unit: "dBc/Hz", name: "L(f)"}, isSmooth: true, height: 440},
          (it) => [it.pnoise?.offsets_hz, it.pnoise?.dbc_hz]);
  overlay("Output noise", `Of ${noisy}, averaged over time.`, {x, y: {unit: `${unitOf(noisy)}/√Hz`, log: true}},
          (it) => [it.pnoise?.frequencies_hz, it.pnoise?.v2_per_hz?.map(Math.sqrt)]);
  overlay("Periodic AC", `To ${output}, in sideband 0.`, {x, y: {unit: "dB"}}, (it) => [it.pac?.input_hz, decibels(it.pac?.sidebands[0])]);
  overlay("Loop gain", "", {x, y: {unit: "dB"}}, (it) => [it.loop_gain?.frequencies_hz, decibels(it.loop_gain?.gain)]);
  overlay("One period", `Of ${output}.`, {x: timeAxis, y: {unit: unitOf(output)}}, (it) => [it.wave?.x, it.wave?.y]);
}

/** For each setting of the other axes, and each place along this one, the points of all seeds.
 * @type {(sweep: Sweep, along: number) => Map<string, number[][]>} */
function familiesOf({axes, rows}, along) {
  /** @type {Map<string, number[][]>} */
  const families = new Map();
  rows.forEach((_, point) => {
    const places = placesOf(axes, point);
    const name = axes.flatMap((it, k) => (k === along || it.is_seed ? [] : `${it.name}=${it.values[places[k]]}`)).join(" ");
    families.set(name, families.get(name) ?? axes[along].values.map(() => [])).get(name)?.[places[along]].push(point);
  });
  return families;
}

/** @type {(axis: SweepAxis) => [Axis, number[]]} */
function scaleFor({name, is_scale: isScale, values}) {
  if (!isScale) return [{unit: "", name, labels: values}, values.map((_, k) => k)];
  const numbers = values.map(Number);
  const sorted = [...numbers].sort((a, b) => a - b);
  const [low, middle, high] = [0, (sorted.length - 1) >> 1, sorted.length - 1].map((k) => sorted[k]);
  return [{unit: "", name, isValue: true, log: low > 0 && high >= sweepLimits.logRatio * low && middle < high / 5}, numbers];
}

/** Along the longest axis of numbers.
 * @type {(sweep: Sweep) => void} */
function showColumns(sweep) {
  const {axes, columns} = sweep;
  /** @type {(axis: SweepAxis) => number} */
  const merit = (axis) => (axis.is_seed || axis.values.length < 2 ? 0 : axis.is_scale ? axis.values.length : 1);
  const along = axes.reduce((best, axis, k) => (merit(axis) >= merit(axes[best]) ? k : best), 0);
  if (!merit(axes[along])) return;
  const [axis, x] = scaleFor(axes[along]);
  const order = x.map((_, k) => k).sort((a, b) => x[a] - x[b]);
  const families = [...familiesOf(sweep, along)];
  const hasSeeds = axes.some((it) => it.is_seed && it.values.length > 1);
  const note = (hasSeeds ? "The mean of the runs, with the least and the greatest. " : "") +
               (families.length > sweepLimits.curves ? `The first ${sweepLimits.curves} of ${families.length} curves. ` : "");
  for (const {key, label, unit, values} of columns.filter((it) => !it.is_drawn && columnVaries(it)).slice(0, sweepLimits.plots)) {
    const series = families.slice(0, sweepLimits.curves).flatMap(([name, places], colour) => {
      const samples = order.map((k) => places[k].flatMap((point) => values[point] ?? []));
      /** @type {(title: string, style: Series["style"], pick: (sample: number[]) => number) => Series} */
      const curve = (title, style, pick) => ({name: title.trim(), style: axis.labels ? "dots" : style, colour,
                                              x: order.map((k) => x[k]), y: samples.map((it) => (it.length ? pick(it) : null))});
      const mean = curve(hasSeeds ? `${name} mean` : name || label, "marked", (it) => it.reduce((sum, value) => sum + value) / it.length);
      return hasSeeds ? [mean, curve(`${name} least`, "dashed", (it) => extent(it)[0]), curve(`${name} greatest`, "dashed", (it) => extent(it)[1])] : mean;
    });
    const about = key.startsWith("gain_hz_per_v") ? "Kvco, if this is the control voltage; the pushing, if it is a supply." : "";
    plot(section(label, note + about), {x: axis, y: {unit, isValue: key === "tuned"}, series});
  }
}

/** @type {(group: Group) => void} */
function showSpreads({heading, head, leading, spreads, drawn_count: count}) {
  const holder = section("Statistics", `${heading}.`, "wide");
  table(holder, head, spreads.filter((it) => !it.is_drawn).map((it) => it.cells));
  const drawn = spreads.filter((it) => it.is_drawn);
  if (drawn.length)
    table(holder, ["Drawn value", ...head.slice(1), leading && `Correlation with ${leading}`], drawn.map((it) => [...it.cells, it.correlation?.toFixed(2) ?? ""]));
  if (count > drawn.length) holder.append(element("p", `The ${drawn.length} of ${count} drawn values that matter most; the CSV file has all.`, "note"));
}

/** @type {(groups: Group[], column: Column) => void} */
function showHistogram(groups, {key, label, unit}) {
  const spreads = groups.flatMap(({setting, spreads: all}) => all.filter((it) => it.key === key && it.varies).map((it) => ({setting, ...it})));
  if (!spreads.length) return;
  const note = groups.length === 1 ? `Mean ${spreads[0].cells[1]}, sigma ${spreads[0].cells[2]}.` : "";
  plot(section(`Histogram: ${label}`, note), {x: {unit, name: label, isValue: true}, y: {unit: "", name: "runs", isWhole: true},
    series: spreads.map(({setting, statistics: {histogram: {edges, counts}}}) => ({
      name: setting || "runs", style: "bars", width: edges[1] - edges[0], y: counts,
      x: /** @type {number[]} */ (counts).map((_, k) => (edges[k] + edges[k + 1]) / 2)}))});
}

/** @type {(sweep: Sweep) => void} */
function showMonteCarlo({columns, monte_carlo: {count, groups}}) {
  if (!count) return;
  const shown = groups.slice(0, sweepLimits.histograms);
  if (count === 1)
    headline(groups[0].spreads.filter((it) => !it.is_drawn && it.varies).slice(0, 5).map(({cells}) => [cells[0], `${cells[1]}, σ ${cells[2]}`]));
  shown.forEach(showSpreads);
  if (count > shown.length) addToHeader(element("p", `Statistics are shown for ${shown.length} of ${count} settings; the JSON file has all.`, "note"));
  columns.filter((it) => !it.is_drawn).slice(0, sweepLimits.plots).forEach((it) => showHistogram(shown, it));
  const leading = columns.find((it) => it.label === groups[0].leading && !it.is_drawn);
  if (!leading || count > 1) return;
  for (const drawn of groups[0].spreads.flatMap(({key}) => columns.filter((it) => it.is_drawn && it.key === key)).slice(0, sweepLimits.scatters))
    plot(section(`${leading.label} against ${drawn.label}`, "One dot for each run."),
         {x: {unit: "", name: drawn.label, isValue: true}, y: {unit: leading.unit, isValue: true}, scatter: true,
          series: [{name: leading.label, style: "dots", x: drawn.values.map((it) => it ?? NaN), y: leading.values}]});
}

/** @type {(sweep: Sweep) => void} */
function showWorstCase({worst_case: {is_wanted: isWanted, lines, notes}}) {
  if (lines.length < 2) return;
  const holder = section(isWanted ? "Worst case" : "Extremes", notes.join(" "), "wide");
  for (const row of table(holder, ["", ...lines[0].slice(1)], lines.slice(1)))
    for (const cell of row.children)
      if (cell.textContent?.endsWith("(worst)")) cell.previousElementSibling?.classList.add("strong");
}

/** @type {(sweep: Sweep) => void} */
function showPoints({axes, rows, columns}) {
  const shown = [...columns].sort((a, b) => Number(a.is_drawn) - Number(b.is_drawn));
  const note = rows.length > sweepLimits.rows ? `The first ${sweepLimits.rows}; the CSV file has all.` : "";
  table(section("Points", note, "wide"), [...axes.map((it) => it.name), ...shown.map((it) => it.label), "Status"],
        rows.slice(0, sweepLimits.rows).map((row, point) => [
          ...placesOf(axes, point).map((place, k) => axes[k].values[place]),
          ...shown.map((it) => it.texts[point]),
          row.message ? `${row.status}: ${row.message}` : row.status]))
    .forEach((row, point) => {
      if (!rows[point].message) return;
      // The reason takes the place of the results, and the status stays in its column.
      const cells = /** @type {HTMLTableCellElement[]} */ ([...row.children]).slice(axes.length);
      const results = shown.filter((it) => !it.is_drawn).length;
      row.className = "bad";
      if (!results) return;
      Object.assign(cells[0], {textContent: rows[point].message, colSpan: results, className: "prose reason"});
      Object.assign(cells[shown.length], {textContent: rows[point].status, className: ""});
      cells.slice(1, results).forEach((it) => it.remove());
    });
}

/** @type {(result: any, sweep: Sweep) => void} */
function showSweep(result, sweep) {
  const hasSeeds = sweep.axes.some((it) => it.is_seed);
  const conditions = [...sweep.axes.map((it) => `${it.name}: ${it.values.length} value${it.values.length > 1 ? "s" : ""}`),
                      result.temperature_c === undefined ? "" : `Temperature ${quantity(Math.round(1e6 * result.temperature_c) / 1e6, "", 6)} °C`,
                      sweep.output && `Output ${sweep.output}`, result.seed && !hasSeeds ? `Seed ${result.seed}` : "", result.deck];
  addToHeader(element("p", conditions.filter(Boolean).join("  ·  "), "conditions"));
  showMonteCarlo(sweep);
  showOverlays(sweep);
  if (!hasSeeds || sweep.axes.length > 1) showWorstCase(sweep);
  showColumns(sweep);
  showPoints(sweep);
}
