// An oscillator's phase noise and jitter, and where noise comes from.
"use strict";
/* global element, extent, plot, quantity, section, table, typedNumber */
/* exported showContributors, showPhaseNoise */

/** @type {Axis} */
const offsetAxis = {unit: "Hz", log: true, name: "offset from the carrier"};

/** Twice the integral of L(f), which follows a power of f between its points.
 * @type {(offsets: number[], levels: number[], from: number, to: number) => number} */
function phaseVariance(offsets, levels, from, to) {
  let variance = 0;
  for (let k = 1; k < offsets.length; ++k) {
    const [low, high] = [Math.max(from, offsets[k - 1]), Math.min(to, offsets[k])];
    if (low >= high) continue;
    const slope = (levels[k] - levels[k - 1]) / Math.log(offsets[k] / offsets[k - 1]);
    const [a, b] = [low, high].map((f) => f * 10 ** ((levels[k - 1] + slope * Math.log(f / offsets[k - 1])) / 10));
    variance += 2 * Math.log(high / low) * (Math.abs(b / a - 1) < 1e-6 ? a : (b - a) / Math.log(b / a));
  }
  return variance;
}

/** Two fields for a band, over which the curve is then integrated.
 * @type {(holder: HTMLElement, noise: any, view: Plot) => void} */
function offerBand(holder, noise, view) {
  const [first, last] = extent(noise.offsets_hz);
  const form = holder.appendChild(element("div", "Integrate ", "band-form"));
  const fields = ["from", "to"].map((name, k) => {
    const value = quantity(Math.min(last, Math.max(first, noise.jitter.band_hz[k])), "Hz");
    return form.appendChild(element("label", ` ${name} `)).appendChild(Object.assign(document.createElement("input"), {name, value}));
  });
  const answer = form.appendChild(element("output"));
  const integrate = () => {
    const [from, to] = fields.map((it) => typedNumber(it.value));
    const isWithin = from >= first * (1 - 1e-3) && to <= last * (1 + 1e-3) && from < to;
    const radians = Math.sqrt(phaseVariance(noise.offsets_hz, noise.dbc_hz, from, to));
    answer.className = isWithin ? "" : "bad";
    answer.textContent = isWithin ? `${quantity(radians / (2 * Math.PI * noise.carrier_hz), "s", 3)} RMS, ${quantity(radians * 180 / Math.PI, "deg", 3)}`
                                  : `The curve runs from ${quantity(first, "Hz")} to ${quantity(last, "Hz")}.`;
    return isWithin ? [from, to] : undefined;
  };
  integrate();
  form.addEventListener("input", () => {
    view.chart.band = integrate();
    view.draw();
  });
}

/** @type {(noise: any, figures: {carrier: string, jitter: string[][],
 *          markers: {x: number, y: number, place: string, text: string, is_spot: boolean}[]}) => void} */
function showPhaseNoise(noise, {carrier, jitter, markers}) {
  const holder = section("Phase noise", `Of ${noise.output} around ${carrier}, in one sideband. The jitter is integrated over the shaded band.`, "wide lead");
  const [left, right] = [holder.appendChild(element("div")), holder.appendChild(element("div"))];
  const [low, high] = extent(noise.dbc_hz);
  /** @type {(name: string, y: number[], more: Partial<Series>) => Series} */
  const curve = (name, y, more) => ({name, x: noise.offsets_hz, y, style: "dashed", isOff: true, ...more});
  const view = plot(left, {
    x: offsetAxis, y: {unit: "dBc/Hz", name: "L(f)", range: [low, high]}, height: 440, isSmooth: true, band: noise.jitter.band_hz,
    markers: markers.map((it) => ({x: it.x, y: it.y, isMain: it.is_spot, text: it.is_spot ? `${it.text} dBc/Hz at ${it.place}` : it.text})),
    series: [curve("L(f)", noise.dbc_hz, {style: "line", isMain: true, isOff: false}), curve("amplitude noise", noise.amplitude_dbc_hz, {isOff: false}),
             curve("drift of the whole orbit", noise.ppv_dbc_hz, {}), curve("upper sideband", noise.upper_dbc_hz, {}),
             curve("lower sideband", noise.lower_dbc_hz, {})]});
  const listed = [...markers].sort((a, b) => a.x - b.x);
  table(right, ["Offset", "L(f), dBc/Hz"], listed.map((it) => [it.place, it.text]))
    .forEach((row, k) => row.classList.toggle("strong", listed[k].is_spot));
  table(right, ["Jitter", ""], jitter);
  offerBand(right, noise, view);
}

/** @typedef {{name: string, share: number, text: string, mechanisms?: string, instance?: string, dbc_hz?: number[]}} Share */

/** @type {(holder: HTMLElement, head: string[], shares: Share[]) => void} */
function shareTable(holder, head, shares) {
  const most = Math.max(...shares.map((it) => it.share)) || 1;
  table(holder, head, shares.map((it) => [it.name, it.text, it.mechanisms ?? ""].slice(0, head.length))).forEach((row, k) => {
    row.title = shares[k].instance ?? "";
    row.children[1].className = "share";
    /** @type {HTMLElement} */ (row.children[1]).style.backgroundSize = `${100 * shares[k].share / most}% 70%`;
  });
}

/** @type {(noise: any, contributors: {devices: Share[], blocks: Share[]}) => void} */
function showContributors(noise, {devices, blocks}) {
  const missing = noise.missing.length ? ` Left out: ${noise.missing.slice(0, 12).join(", ")}.` : "";
  const holder = section("Noise contributors", `Each device's share of the noise of ${noise.output} at ${quantity(noise.spot_hz, "Hz")}.${missing}`);
  shareTable(holder, ["Device", "Total", "Mechanisms"], devices);
  if (blocks.length) shareTable(holder, ["Subcircuit", "Total"], blocks);
  if (!noise.offsets_hz) return;
  const x = noise.offsets_hz;
  const [low, high] = extent(noise.dbc_hz);
  plot(section("Phase noise by device"), {x: offsetAxis, y: {unit: "dBc/Hz", range: [low - 10, high]}, isSmooth: true, series: [
    {name: "total", x, y: noise.dbc_hz, isMain: true}, ...devices.flatMap((it) => (it.dbc_hz ? {name: it.name, x, y: it.dbc_hz} : []))]});
}
