// Lays out the page from its data: a run, a sweep or a comparison.
"use strict";
/* global element, extent, plot, quantity, showSmallSignal */

/** @typedef {{axis: Float32Array, signals: Map<string, Float32Array>}} Dataset */

/** @type {(title: string, note?: string, className?: string) => HTMLElement} */
function section(title, note = "", className = "") {
  const node = element("section", "", className);
  node.append(element("h2", title), element("p", note, "note"));
  document.querySelector("main")?.append(node);
  return node.appendChild(element("div"));
}

/** @type {(holder: HTMLElement, head: string[], rows: string[][]) => void} */
function table(holder, head, rows) {
  const node = holder.appendChild(element("table"));
  [head, ...rows].forEach((row, k) => {
    node.appendChild(element("tr")).append(...row.map((text) => element(k ? "td" : "th", text)));
  });
}

/** @type {(figures: string[][]) => void} */
function headline(figures) {
  const list = element("div", "", "figures");
  for (const [label, text, caveat] of figures)
    if (text) list.appendChild(element("div", label, "note")).append(element("b", text), caveat ? element("p", caveat, "bad") : "");
  document.querySelector("header")?.append(list);
}

/** @type {(verification: {passed: boolean | null, deviation: number | null, reason?: string}) => void} */
function showVerification({passed, deviation, reason}) {
  const text = passed ? `ngspice's own transient stays on the orbit, to ${(deviation ?? 0).toExponential(0)}`
                      : `${passed === null ? "UNCHECKED" : "FAILED"}: ${reason}`;
  document.querySelector("header")?.append(element("p", `Verification: ${text}`, `verification ${passed ? "good" : "bad"}`));
}

/** @type {(raw: {axis: string, signals: string[][]}) => Dataset} */
function dataset(raw) {
  /** @type {(hex: string) => Float32Array} */
  const numbers = (hex) => new Float32Array(Uint8Array.from(hex.match(/../g) ?? [], (pair) => parseInt(pair, 16)).buffer);
  return {axis: numbers(raw.axis), signals: new Map(raw.signals.map(([name, hex]) => [name, numbers(hex)]))};
}

/** @type {(name: string) => string} */
const unitOf = (name) => (name.startsWith("i(") ? "A" : "V");

/** Calls `draw` now and whenever the choice changes.
 * @type {(names: string[], first: string, draw: (chosen: string[]) => void) => void} */
function picker(names, first, draw) {
  const holder = element("div", "", "picker");
  document.querySelector("header")?.append(holder);
  const boxes = names.map((name) => {
    const box = Object.assign(document.createElement("input"), {type: "checkbox", checked: name === first, value: name});
    holder.appendChild(element("label", name)).prepend(box);
    return box;
  });
  const update = () => draw(boxes.filter((box) => box.checked).map((box) => box.value));
  holder.addEventListener("change", update);
  update();
}

/** One plot for voltages and one for currents.
 * @type {(holder: HTMLElement, chosen: string[], x: Axis, series: (name: string, colour: number) => Series[]) => void} */
function plotByUnit(holder, chosen, x, series) {
  holder.replaceChildren();
  for (const unit of new Set(chosen.map(unitOf)))
    plot(holder.appendChild(element("div")),
         {x, y: {unit}, series: chosen.flatMap((name, k) => (unitOf(name) === unit ? series(name, k) : []))});
}

/** @type {(data: Dataset, name: string, colour: number) => Series[]} */
function traceOf(data, name, colour) {
  const y = data.signals.get(name);
  return y ? [{name, x: data.axis, y, colour}] : [];
}

/** @type {(result: any, settling: string) => void} */
function showSolver(result, settling) {
  const iterations = /** @type {{residual: number, steps: number}[]} */ (result.newton);
  const [fewest, most] = extent(iterations.map((it) => it.steps));
  const meshes = fewest < most ? `It rises where the mesh changes, from ${fewest} to ${most} steps.` : `The mesh has ${most} steps.`;
  if (iterations.length)
    plot(section("Convergence", `Newton's scaled residual before each correction. ${meshes}`),
         {x: {unit: "", name: "iteration"}, y: {unit: "", log: true},
          series: [{name: "residual", style: "marked", x: iterations.map((_, k) => k),
                    y: iterations.map((it) => Math.max(it.residual, Number.EPSILON))}]});
  if (!result.floquet) return;
  const multipliers = /** @type {number[][]} */ (result.floquet.multipliers);
  const reach = 1.15 * Math.max(1, ...multipliers.map(([re, im]) => Math.hypot(re, im)));
  const axis = {unit: "", range: [-reach, reach]};
  plot(section("Floquet multipliers", `The orbit is ${result.floquet.stable ? "stable" : "unstable"}. ${settling}`),
       {x: axis, y: axis, circle: true,
        series: [{name: "multiplier", style: "dots", x: multipliers.map((it) => it[0]), y: multipliers.map((it) => it[1])}]});
}

/** @type {(noise: any, figures: {carrier: string, shares: string[]}) => void} */
function showNoise(noise, {carrier, shares}) {
  const x = {unit: "Hz", log: true, name: "offset"};
  const [low, high] = extent(noise.dbc_hz);
  const y = {unit: "dBc/Hz", range: [low - 20, high]};
  /** @type {(name: string, values: number[], style?: "dashed") => Series} */
  const curve = (name, values, style) => ({name, x: noise.offsets_hz, y: values, style});
  plot(section("Phase noise, dBc/Hz", `Of ${noise.output} around ${carrier}. The PPV part is the drift of the whole orbit in time.`),
       {x, y, series: [curve("phase", noise.dbc_hz), curve("PPV part", noise.ppv_dbc_hz, "dashed"), curve("amplitude", noise.amplitude_dbc_hz),
                       curve("upper sideband", noise.upper_dbc_hz, "dashed"), curve("lower sideband", noise.lower_dbc_hz, "dashed")]});
  const leading = /** @type {any[]} */ (noise.contributors).slice(0, shares.length);
  const holder = section("Noise contributors, dBc/Hz", noise.missing.length ? `Left out: ${noise.missing.slice(0, 12).join(", ")}.` : "");
  plot(holder.appendChild(element("div")), {x, y, series: leading.map((it) => curve(`${it.instance} ${it.mechanism}`, it.dbc_hz))});
  table(holder, ["Instance", "Mechanism", `Share at ${quantity(noise.spot_hz, "Hz")}`],
        leading.map((it, k) => [it.instance, it.mechanism, shares[k]]));
}

/** @type {(result: any, run: any) => void} */
function showRun(result, run) {
  const [tran, period, ppv] = [run.tran, run.period, run.ppv].map(dataset);
  const noise = result.pnoise?.offsets_hz && result.pnoise;
  if (run.figures.headline.length)
    headline([...run.figures.headline, [`Tuned ${result.tune?.name}`, quantity(result.tune?.value, "", 7)]]);
  showSmallSignal(result);
  const waves = period.axis.length ? section("One period", "Drag to zoom, double-click to return.") : null;
  const spectrum = waves && section("Spectrum", `Peak amplitudes as power in ${run.impedance} Ω. Those below their error are left out.`);
  if (noise) showNoise(noise, run.figures);
  const sensitivity = ppv.axis.length ? section("Perturbation projection vector", "The advance in time for a charge injected into the node.") : null;
  const startUp = tran.axis.length ? section("Start-up", "The stabilisation transient, until Newton took over or the search ended.") : null;
  showSolver(result, run.figures.settling);
  if (result.tune) {
    const curve = /** @type {number[][]} */ (result.tune.curve);
    plot(section("Tuning"), {x: {unit: "", name: result.tune.name}, y: {unit: "Hz"},
                             series: [{name: "frequency", style: "marked", x: curve.map((it) => it[0]), y: curve.map((it) => it[1])}]});
  }

  const source = waves ? period : tran;
  const names = [...source.signals.keys()];
  /** @type {(name: string) => number} */
  const swing = (name) => (unitOf(name) === "V" ? extent([...(source.signals.get(name) ?? [])]).reduce((low, high) => high - low) : -1);
  if (run.signal_count > names.length)
    document.querySelector("header")?.append(element("p", `${names.length} of ${run.signal_count} signals are shown; --save chooses them.`, "note"));
  const time = {unit: "s", name: "time"};
  picker(names, result.output ?? [...names].sort((a, b) => swing(b) - swing(a))[0], (chosen) => {
    if (waves) plotByUnit(waves, chosen, time, (name, k) => traceOf(period, name, k));
    if (startUp) plotByUnit(startUp, chosen, time, (name, k) => traceOf(tran, name, k));
    if (sensitivity)
      plot(sensitivity, {x: time, y: {unit: "s/C"}, series: chosen.flatMap((name, k) => traceOf(ppv, `pp${name}`, k))});
    if (!spectrum) return;
    /** @type {Series[]} */
    const series = chosen.map((name) => {
      const harmonics = /** @type {{amplitude: number, amplitude_error: number}[]} */ (result.signals[name].harmonics);
      const watts = harmonics.map((it) => it.amplitude ** 2 / 2 * run.impedance ** (unitOf(name) === "V" ? -1 : 1));
      return {name, style: "stems", x: watts.map((_, k) => (k + 1) * result.frequency_hz),
              y: watts.map((it, k) => (harmonics[k].amplitude > harmonics[k].amplitude_error ? 10 * Math.log10(it) + 30 : null))};
    });
    const [low, high] = extent(series.flatMap((it) => Array.from(it.y, (level) => level ?? NaN)));
    plot(spectrum, {x: {unit: "Hz", name: "frequency"}, y: {unit: "dBm", range: [Math.min(low, high - 60), high]}, series});
  });
}

/** @type {(sweep: {axes: {name: string, is_scale: boolean, values: string[]}[], rows: {status: string, message: string}[],
 *                  columns: {key: string, label: string, unit: string, values: (number | null)[], texts: string[]}[]}) => void} */
function showSweep({axes, rows, columns}) {
  /** @type {(point: number) => number[]} */
  const placesOf = (point) => axes.map((axis, k) =>
    Math.floor(point / axes.slice(k + 1).reduce((size, inner) => size * inner.values.length, 1)) % axis.values.length);
  const along = axes.reduce((best, axis, k) =>
    (axis.is_scale > axes[best].is_scale || (axis.is_scale === axes[best].is_scale && axis.values.length >= axes[best].values.length) ? k : best), 0);
  const axis = axes[along];
  /** @type {Map<string, number[]>} */
  const curves = new Map();
  rows.forEach((_, point) => {
    const name = placesOf(point).flatMap((place, k) => (k === along ? [] : `${axes[k].name}=${axes[k].values[place]}`)).join(" ");
    curves.set(name, curves.get(name) ?? []).get(name)?.push(point);
  });
  const mostCurves = 40;
  const shown = columns.filter((column) => column.key !== "estimated_error" && column.key !== "spot_hz");
  for (const {label, unit, values} of shown)
    plot(section(unit.startsWith("dB") ? `${label}, ${unit}` : label, curves.size > mostCurves ? `The first ${mostCurves} of ${curves.size} curves.` : ""), {
      x: {unit: "", name: axis.name, labels: axis.is_scale ? undefined : axis.values}, y: {unit},
      series: [...curves].slice(0, mostCurves).map(([name, points]) => ({
        name: name || label, style: axis.is_scale ? "marked" : "dots",
        x: axis.values.map((value, k) => (axis.is_scale ? Number(value) : k)), y: points.map((point) => values[point])}))});
  const mostRows = 2000;
  table(section("Points", rows.length > mostRows ? `The first ${mostRows}; the CSV file has all.` : "", "wide"),
        [...axes.map((it) => it.name), ...shown.map((it) => it.label), "Status"],
        rows.slice(0, mostRows).map((row, point) => [
          ...placesOf(point).map((place, k) => axes[k].values[place]),
          ...shown.map((it) => it.texts[point]),
          row.message ? `${row.status}: ${row.message}` : row.status]));
}

/** @type {(result: any, overlays: {title: string, x: Axis, y: Axis, series: Series[]}[]) => void} */
function showComparison(result, overlays) {
  table(section("Differences", `${result.result} against ${result.reference}`, "wide"), ["Quantity", "Measure", "Difference", "Tolerance", "Verdict"],
        /** @type {any[]} */ (result.checks).map((it) =>
          [it.signal, it.measure, quantity(it.difference, it.unit, 3), quantity(it.tolerance, it.unit, 3), it.passed ? "agrees" : "DIFFERS"]));
  for (const overlay of overlays) plot(section(overlay.title), overlay);
}

addEventListener("DOMContentLoaded", () => {
  const {result, run, sweep, overlays} = JSON.parse(document.getElementById("data")?.textContent ?? "");
  const isGood = result.status === "converged" || result.status === "agrees";
  document.title = result.title || result.deck || "Comparison";
  document.querySelector("header")?.append(
    element("h1", document.title), element("p", `${result.status}: ${result.message}`, isGood ? "good" : "bad"),
    .../** @type {string[]} */ (result.warnings).map((text) => element("p", `Warning: ${text}`, "note")));
  if (result.verification) showVerification(result.verification);
  if (run) showRun(result, run);
  if (sweep) showSweep(sweep);
  if (overlays) showComparison(result, overlays);
});
