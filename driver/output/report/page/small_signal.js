// The sections on periodic AC, driven noise, loop gain, linearity and locking.
"use strict";
/* global element, plot, quantity, section, table */
/* exported showSmallSignal */

const mostTransferCurves = 7;

/** @type {(frequencies: number[]) => Series["style"]} */
const styleFor = (frequencies) => (frequencies.length < 12 ? "marked" : "line");

/** @type {(name: string) => Axis} */
const frequencyAxis = (name) => ({unit: "Hz", log: true, name});

/** Those below their error are left out.
 * @type {(gains: number[][], errors: number[]) => (number | null)[]} */
const gainsInDb = (gains, errors) =>
  gains.map(([re, im], k) => (Math.hypot(re, im) > errors[k] ? 20 * Math.log10(Math.hypot(re, im)) : null));

/** Without jumps of a whole turn.
 * @type {(gains: number[][]) => number[]} */
function phasesInDegrees(gains) {
  let last = 0;
  return gains.map(([re, im]) => {
    const degrees = Math.atan2(im, re) * 180 / Math.PI;
    return (last = degrees + 360 * Math.round((last - degrees) / 360));
  });
}

/** @typedef {Object<string, number[][]>} Sidebands */

/** @type {(title: string, note: string, x: number[], gains: Object<string, Sidebands>, errors: any) => void} */
function showTransfers(title, note, x, gains, errors) {
  const curves = Object.entries(gains).flatMap(([source, sidebands]) => Object.entries(sidebands).map(([k, values]) => {
    const y = gainsInDb(values, errors[source][k]);
    return {name: `${source}, K = ${k}`, values, y, peak: Math.max(...y.map((it) => it ?? -Infinity))};
  })).filter((it) => it.peak > -Infinity).sort((a, b) => b.peak - a.peak).slice(0, mostTransferCurves);
  if (!curves.length) return;
  const style = styleFor(x);
  plot(section(`${title}, dB`, `${note} These are the strongest sidebands.`),
       {x: frequencyAxis("f"), y: {unit: "dB"}, series: curves.map(({name, y}) => ({name, x, y, style}))});
  plot(section(`${title}, phase in degrees`),
       {x: frequencyAxis("f"), y: {unit: ""}, series: curves.map(({name, values}) => ({name, x, y: phasesInDegrees(values), style}))});
}

/** @type {(title: string, note: string, x: number[], spectrum: any, unit: string, shareOf: string) => void} */
function showSpectrum(title, note, x, spectrum, unit, shareOf) {
  const leading = /** @type {any[]} */ (spectrum.contributors).slice(0, mostTransferCurves - 1);
  /** @type {(name: string, densities: number[], style: Series["style"]) => Series} */
  const curve = (name, densities, style) =>
    ({name, x, style, y: densities.map((it, k) => (it > 1e-6 * spectrum.v2_per_hz[k] ? Math.sqrt(it) : null))});
  const holder = section(title, note);
  plot(holder.appendChild(element("div")), {x: frequencyAxis("frequency"), y: {unit: `${unit}/√Hz`, log: true},
    series: [curve("total", spectrum.v2_per_hz, styleFor(x)), ...leading.map((it) => curve(`${it.instance} ${it.mechanism}`, it.v2_per_hz, "dashed"))]});
  table(holder, ["Instance", "Mechanism", `Share ${shareOf}`], leading.map((it) => [it.instance, it.mechanism, quantity(100 * it.share, "%", 2)]));
}

/** @type {(noise: any) => void} */
function showDrivenNoise(noise) {
  const x = /** @type {number[]} */ (noise.frequencies_hz);
  const style = styleFor(x);
  const unit = noise.output.startsWith("i") ? "A" : "V";
  const missing = noise.missing.length ? ` TOO LOW: it leaves out ${noise.missing.slice(0, 12).join(", ")}.` : "";
  const sampled = noise.sampled;
  if (sampled?.dbc_hz)
    plot(section("Phase noise of the edge, dBc/Hz", `Around ${quantity(sampled.carrier_hz, "Hz")}. The jitter is ${quantity(sampled.jitter_s, "s", 3)} rms.${missing}`),
         {x: frequencyAxis("offset"), y: {unit: "dBc/Hz"}, series: [{name: "phase", x, y: sampled.dbc_hz, style}]});
  if (sampled)
    showSpectrum("Sampled noise", `${quantity(sampled.rms_v, unit, 3)} rms at ${quantity(sampled.times_s[0], "s")}.${missing}`, x, sampled, unit, "of the variance");
  showSpectrum("Output noise", `Of ${noise.output}, averaged over time.${missing}`, x, noise, unit, `at ${quantity(noise.spot_hz, "Hz")}`);
  const folds = Object.entries(noise.sideband_shares).sort((a, b) => Number(a[0]) - Number(b[0]));
  plot(section("Noise by sideband", `The share at ${quantity(noise.spot_hz, "Hz")} that comes from f + K f0.`),
       {x: {unit: "", name: "K"}, y: {unit: "%"}, series: [{name: "share", style: "stems", x: folds.map(([k]) => Number(k)), y: folds.map(([, share]) => 100 * share)}]});
  const input = /** @type {number[] | undefined} */ (noise.input_v2_per_hz ?? noise.input_a2_per_hz);
  if (input)
    plot(section("Input noise", `Referred to ${noise.input} in sideband ${noise.input_sideband}.`),
         {x: frequencyAxis("frequency"), y: {unit: noise.input_v2_per_hz ? "V/√Hz" : "A/√Hz", log: true}, series: [{name: noise.input, x, y: input.map(Math.sqrt), style}]});
  if (noise.noise_figure_ssb_db)
    plot(section("Noise figure, dB", `With ${noise.input_resistor} at 290 K.`), {x: frequencyAxis("frequency"), y: {unit: "dB"},
      series: [{name: "single sideband", x, y: noise.noise_figure_ssb_db, style}, {name: "double sideband", x, y: noise.noise_figure_dsb_db, style}]});
}

/** @type {(loop: any) => void} */
function showLoopGain(loop) {
  const x = loop.frequencies_hz;
  const style = styleFor(x);
  /** @type {(name: string, value: number | null, unit: string, hz: number) => string} */
  const margin = (name, value, unit, hz) =>
    (value === null ? `No ${name} margin lies within these frequencies.` : `The ${name} margin is ${value.toFixed(1)} ${unit} at ${quantity(hz, "Hz")}.`);
  plot(section("Loop gain, dB", margin("gain", loop.gain_margin_db, "dB", loop.gain_margin_at_hz)),
       {x: frequencyAxis("frequency"), y: {unit: "dB"}, series: [{name: loop.source, x, y: gainsInDb(loop.gain, loop.errors), style}]});
  plot(section("Loop phase, degrees", margin("phase", loop.phase_margin_deg, "degrees", loop.phase_margin_at_hz)),
       {x: frequencyAxis("frequency"), y: {unit: ""}, series: [{name: loop.source, x, y: phasesInDegrees(loop.gain), style}]});
}

/** @type {(linearity: any, name: string, title: string, unitOfValues?: string) => void} */
function showLinearity(linearity, name, title, unitOfValues = undefined) {
  if (!linearity?.[name]) return;
  const {source, output, output_hz: hz, sweep} = linearity[name];
  const unit = `${name}_v` in linearity ? "V" : "A";
  const points = /** @type {number[][]} */ (sweep);
  plot(section(title, `At ${quantity(linearity[`${name}_${unit.toLowerCase()}`], unit)} peak, for ${output} at ${quantity(hz, "Hz")}.`),
       {x: {unit, log: true, name: `amplitude of ${source}`}, y: {unit: unitOfValues ?? unit},
        series: [{name: title, style: "marked", x: points.map((it) => it[0]), y: points.map((it) => it[1])}]});
}

/** @type {(result: any) => void} */
function showSmallSignal({pac, pxf, pnoise, loop_gain: loop, linearity, locking}) {
  if (pnoise?.v2_per_hz) showDrivenNoise(pnoise);
  if (pac) showTransfers("Periodic AC", `From f to ${pac.output} at f + K f0.`, pac.input_hz, {[pac.source]: pac.sidebands}, {[pac.source]: pac.errors});
  if (pxf) showTransfers("Transfer functions", `From f + K f0 to ${pxf.output} at f.`, pxf.output_hz, pxf.sources, pxf.errors);
  if (loop) showLoopGain(loop);
  showLinearity(linearity, "compression", "1 dB compression", "dB");
  showLinearity(linearity, "ip3", "Third-order intercept");
  if (locking)
    plot(section("Injection locking", `From ${quantity(locking.from_hz, "Hz", 7)} to ${quantity(locking.to_hz, "Hz", 7)}.`),
         {x: {unit: "", name: "phase of the injected sine, degrees"}, y: {unit: "Hz"},
          series: [{name: "locked frequency", style: "marked", x: locking.phases_deg, y: locking.frequencies_hz}]});
}
