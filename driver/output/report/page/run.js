// The page of one run: its waveforms, its figures, and how it was found.
"use strict";
/* global addToHeader, element, extent, headline, plot, quantity, section, showContributors, showPhaseNoise, showSmallSignal, table, typedNumber */
/* exported showRun */

/** @typedef {Map<string, {x: Float32Array, y: Float32Array}>} Dataset */
/** @typedef {(chosen: string[]) => void} Drawing */

/** @type {Axis} */
const timeAxis = {unit: "s", name: "time"};
const mostDrawnRows = 100;
// It is drawn after a record shorter than so many time constants, for so many more, or so many records' lengths.
const envelope = {leastDecays: 1.5, decays: 3, mostRecords: 20, points: 40};

/** A signal without times has those of the last.
 * @type {(raw: string[][]) => Dataset} */
function dataset(raw) {
  /** @type {(hex: string) => Float32Array} */
  const numbers = (hex) => new Float32Array(Uint8Array.from(hex.match(/../g) ?? [], (pair) => parseInt(pair, 16)).buffer);
  let x = new Float32Array();
  return new Map(raw.map(([name, times, values]) => [name, {x: (x = times ? numbers(times) : x), y: numbers(values)}]));
}

/** @type {(name: string) => string} */
const unitOf = (name) => (name.startsWith("i(") ? "A" : "V");

/** The search knows within a few cycles that a ringing dies. This shows how it would go on.
 * @type {(message: string, series: Series) => Series[]} */
function envelopeOf(message, {name, x, y, colour}) {
  const found = /ringing at (\S+ \w*Hz) .* decays with a time constant of (\S+) ([fpnum]?)s/.exec(message);
  if (!found) return [];
  const [hz, decay, end] = [typedNumber(found[1]), Number(found[2]) * 1000 ** ("fpnum ".indexOf(found[3] || " ") - 5), x[x.length - 1]];
  const [low, high] = extent(Array.from(y, (value, k) => (x[k] >= end - 1 / hz ? value ?? NaN : NaN)));
  if (!(end - x[0] < envelope.leastDecays * decay && (end - x[0]) * hz > 1)) return [];
  const span = Math.min(envelope.decays * decay, envelope.mostRecords * (end - x[0]));
  const times = Array.from({length: envelope.points + 1}, (_, k) => span * k / envelope.points);
  /** @type {(side: number) => number[]} */
  const edge = (side) => times.map((time) => (high + low) / 2 + side * (high - low) / 2 * Math.exp(-time / decay));
  return [{name: `${name}, if it decays with ${quantity(decay, "s")}`, style: "dashed", colour,
           x: [...times, span, ...times].map((time) => end + time), y: [...edge(1), null, ...edge(-1)]}];
}

/** Some signals come to rest long before the slowest. Nothing if these need most of the record.
 * @type {(series: {x: Float32Array, y: Float32Array}[]) => number[] | undefined} */
function timeInMotion(series) {
  const [restShare, margin] = [0.01, 2];
  const [start, end] = [series[0].x[0], series[0].x[series[0].x.length - 1]];
  const last = Math.max(...series.map(({x, y}) => {
    const distances = Array.from(y, (value) => Math.abs(value - y[y.length - 1]));
    const limit = restShare * extent(distances)[1];
    return x[distances.reduce((found, it, k) => (it > limit ? k + 1 : found), 0)];
  }));
  return last > start && margin * (last - start) < end - start ? [start, start + margin * (last - start)] : undefined;
}

/** One plot for each unit. A `failure` is the message of a run that has one.
 * @type {(holder: HTMLElement, data: Dataset, more?: {unit?: string, height?: number, failure?: string}) => Drawing} */
const tracesIn = (holder, data, {unit, height, failure} = {}) => (chosen) => {
  holder.replaceChildren();
  const series = chosen.flatMap((name, colour) => {
    const points = data.get(name);
    return points ? {name, colour, ...points} : [];
  });
  for (const each of new Set(series.map((it) => unit ?? unitOf(it.name)))) {
    const own = series.filter((it) => unit || unitOf(it.name) === each);
    const drawn = failure ? own.flatMap((it) => [it, ...envelopeOf(failure, it)]) : own;
    const range = failure && drawn.length === own.length ? timeInMotion(own) : undefined;
    plot(holder.appendChild(element("div")), {x: {...timeAxis, range}, y: {unit: each}, height, series: drawn});
  }
};

/** @type {(result: any, run: any, period: Dataset) => Drawing} */
function showPeriod(result, run, period) {
  const holder = section("One period");
  const waves = tracesIn(holder.appendChild(element("div")), period);
  const levels = holder.appendChild(element("div"));
  const spectrum = section("Spectrum", `Peak amplitudes as power in ${run.impedance} Ω. Those below their error are left out.`);
  const harmonics = section("Harmonics");
  return (chosen) => {
    waves(chosen);
    const known = chosen.filter((name) => run.figures.signals[name]);
    levels.replaceChildren();
    table(levels, ["Signal", "Swing", "Mean", "RMS", "Duty", "Rise", "Fall"], known.map((name) => run.figures.signals[name].levels));
    harmonics.replaceChildren();
    for (const name of known) table(harmonics, [name, "Frequency", "Peak", "dBm", "dBc", "Phase, deg"], run.figures.signals[name].harmonics);
    /** @type {Series[]} */
    const series = known.map((name) => {
      const list = /** @type {{amplitude: number, amplitude_error: number}[]} */ (result.signals[name].harmonics);
      const watts = list.map((it) => it.amplitude ** 2 / 2 * run.impedance ** (unitOf(name) === "V" ? -1 : 1));
      return {name, style: "stems", x: watts.map((_, k) => (k + 1) * result.frequency_hz),
              y: watts.map((it, k) => (list[k].amplitude > list[k].amplitude_error ? 10 * Math.log10(it) + 30 : null))};
    });
    const [low, high] = extent(series.flatMap((it) => Array.from(it.y, (level) => level ?? NaN)));
    plot(spectrum, {x: {unit: "Hz", name: "frequency"}, y: {unit: "dBm", range: [Math.min(low, high - 60), high]}, series});
  };
}

/** The sections that follow the choice of signals.
 * @type {(result: any, run: any) => void} */
function showSignals(result, run) {
  const [tran, period] = [run.tran, run.period].map(dataset);
  const ppv = dataset(/** @type {string[][]} */ (run.ppv).map(([name, ...rest]) => [name.replace(/^pp/, ""), ...rest]));
  const source = period.size ? period : tran;
  const names = [...source.keys()];
  if (!names.length) return;
  const picker = element("div", "Signals: ", "picker wide");
  document.querySelector("main")?.append(picker);
  /** @type {Drawing[]} */
  const drawings = period.size ? [showPeriod(result, run, period)] : [];
  if (ppv.size)
    drawings.push(tracesIn(section("Perturbation projection vector", "The advance in time for a charge injected into the node."), ppv, {unit: "s/C"}));
  if (tran.size && period.size) drawings.push(tracesIn(section("Start-up", "The stabilisation transient, until Newton took over."), tran));
  else if (tran.size)
    drawings.push(tracesIn(section("Start-up", "The stabilisation transient, until it came to rest or the search ended.", "wide"), tran,
                           {height: 380, failure: result.message}));

  /** @type {(name: string) => number} */
  const swing = (name) => (unitOf(name) === "V" ? extent([...(source.get(name)?.y ?? [])]).reduce((low, high) => high - low) : -1);
  const first = names.includes(result.output) ? result.output : [...names].sort((a, b) => swing(b) - swing(a))[0];
  const boxes = names.map((name) => {
    const box = Object.assign(document.createElement("input"), {type: "checkbox", checked: name === first, value: name});
    picker.appendChild(element("label", name)).prepend(box);
    return box;
  });
  if (run.signal_count > names.length) picker.append(element("span", `${names.length} of ${run.signal_count} are shown; --save chooses them.`, "note"));
  const update = () => drawings.forEach((draw) => draw(boxes.filter((box) => box.checked).map((box) => box.value)));
  picker.addEventListener("change", update);
  update();
}

/** @type {(result: any, figures: {sources: string[][], measurements: string[][]}) => void} */
function showTables(result, {sources, measurements}) {
  if (measurements.length) table(section("Measurements", "On the steady state."), ["Name", "Value"], measurements);
  const hasGains = sources.some((row) => row[2]);
  const note = hasGains ? "The gain df/dV is Kvco for a control voltage, and the pushing for a supply." : "--gains adds Kvco and the supply pushing.";
  if (sources.length)
    table(section("Sources", result.mode === "autonomous" && result.method === "shooting" ? note : ""),
          ["Source", "Power delivered", "Frequency gain"].slice(0, hasGains ? 3 : 2), sources.map((row) => row.slice(0, hasGains ? 3 : 2)));
  const drawn = Object.entries(result.drawn ?? {});
  if (drawn.length)
    table(section("Drawn values", `With seed ${result.seed}.${drawn.length > mostDrawnRows ? " The JSON file has more." : ""}`), ["Name", "Value"],
          drawn.slice(0, mostDrawnRows).map(([name, value]) => [name, quantity(value, "", 6, true)]));
}

/** @type {(tune: any) => void} */
function showTuning(tune) {
  const curve = /** @type {number[][]} */ (tune.curve);
  const target = tune.target_hz ?? tune.target;
  const x = curve.map((it) => it[0]);
  plot(section("Tuning"), {
    x: {unit: "", name: tune.name, isValue: true}, y: {unit: tune.unit},
    markers: tune.value === null ? [] : [{x: tune.value, y: target, text: `${tune.name} = ${quantity(tune.value, "", 6, true)}`, isMain: true}],
    series: [{name: "target_hz" in tune ? "frequency" : tune.quantity, style: "marked", x, y: curve.map((it) => it[1])},
             {name: "target", style: "dashed", x: extent(x), y: [target, target]}]});
}

/** @type {(result: any, settling: string) => void} */
function showSolver(result, settling) {
  const iterations = /** @type {{residual: number, steps: number}[]} */ (result.newton);
  const [fewest, most] = extent(iterations.map((it) => it.steps));
  const meshes = fewest < most ? `It rises where the mesh changes, from ${fewest} to ${most} steps.` : `The mesh has ${most} steps.`;
  if (iterations.length > 1)
    plot(section("Convergence", `Newton's scaled residual before each correction. ${meshes}`),
         {x: {unit: "", name: "iteration", isWhole: true}, y: {unit: "", log: true},
          series: [{name: "residual", style: "marked", x: iterations.map((_, k) => k),
                    y: iterations.map((it) => Math.max(it.residual, Number.EPSILON))}]});
  if (!result.floquet) return;
  const multipliers = /** @type {number[][]} */ (result.floquet.multipliers);
  const reach = 1.15 * Math.max(1, ...multipliers.map(([re, im]) => Math.hypot(re, im)));
  const range = [-reach, reach];
  plot(section("Floquet multipliers", `The orbit is ${result.floquet.stable ? "stable" : "unstable"}. ${settling}`),
       {x: {unit: "", range, name: "real part"}, y: {unit: "", range}, circle: true,
        series: [{name: "multiplier", style: "dots", x: multipliers.map((it) => it[0]), y: multipliers.map((it) => it[1])}]});
}

/** @type {(result: any, run: any) => void} */
function showRun(result, run) {
  const {figures} = run;
  const conditions = [...figures.conditions, result.seed ? `Seed ${result.seed}` : "", result.deck];
  addToHeader(element("p", conditions.filter(Boolean).join("  ·  "), "conditions"));
  if (figures.headline.length) headline([...figures.headline, [`Tuned ${result.tune?.name}`, quantity(result.tune?.value, "", 7, true)]]);
  if (figures.noise && result.pnoise) showPhaseNoise(result.pnoise, figures.noise);
  else showSmallSignal(result);
  if (figures.contributors && result.pnoise) showContributors(result.pnoise, figures.contributors);
  if (figures.noise && result.pnoise) showSmallSignal(result);
  showSignals(result, run);
  showTables(result, figures);
  if (result.tune) showTuning(result.tune);
  showSolver(result, figures.settling);
}
