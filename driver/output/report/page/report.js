// Lays out the page from its data: a run, a sweep or a comparison.
"use strict";
/* global addToHeader, element, plot, quantity, section, showRun, showSweep, table */

/** @type {(verification: {passed: boolean | null, deviation: number | null, reason?: string}) => void} */
function showVerification({passed, deviation, reason}) {
  const text = passed ? `ngspice's own transient stays on the orbit, to ${(deviation ?? 0).toExponential(0)}`
                      : `${passed === null ? "UNCHECKED" : "FAILED"}: ${reason}`;
  addToHeader(element("p", `Verification: ${text}`, `verification ${passed ? "good" : "bad"}`));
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
  addToHeader(element("h1", document.title), element("p", `${result.status}: ${result.message}`, isGood ? "good" : "bad"),
              .../** @type {string[]} */ (result.warnings).map((text) => element("p", `Warning: ${text}`, "warning")));
  if (result.verification) showVerification(result.verification);
  if (run) showRun(result, run);
  if (sweep) showSweep(result, sweep);
  if (overlays) showComparison(result, overlays);
  if (document.querySelector(".plot"))
    document.body.append(element("footer", "Point at a plot to read it, drag to zoom, and double-click to return. Click a name to hide or show its curve.", "note"));
});
