"""Two mixers in VACASK's harmonic balance and in ngpss, from the same Verilog-A models."""
import json
import math
import os
import shutil
import subprocess
import sys
from array import array
from dataclasses import dataclass
from pathlib import Path

from process import fastest

MODELS = Path(__file__).resolve().parents[1] / "tests/decks/verilog_a/twins.va"
CAPACITOR = """module plain_capacitor(a, b);
inout a, b;
electrical a, b;
(* type = "instance" *) parameter real c = 1p;
analog I(a, b) <+ ddt(c * V(a, b));
endmodule
"""
CARDS = {"res": "twin_resistor", "cap": "plain_capacitor", "dio": "twin_diode is=1e-9 rs=10 tt=1e-10",
         "mos": "twin_mosfet vto=0.45 kp=2e-4 lambda=0.08 kf=1e-33"}
LO_HZ = 1e8
OFFSETS_HZ = [1e3 * 10 ** (4.5 * k / 99) for k in range(100)]
HARMONICS = [8, 16, 32, 64]
LIMIT_S = 600


@dataclass(frozen=True)
class Mixer:
    """Sources are a name, two nodes, a level and the LO's amplitude. The input is vin, and the output out."""
    name: str
    sources: list[tuple[str, str, float, float]]
    devices: list[tuple[str, str, str]]


MIXERS = [
    Mixer("diode", [("vlo", "lo 0", 0, 0.7), ("vin", "in lo", 0, 0)],
          [("res", "in a", "r=50"), ("dio", "a out", ""), ("res", "out 0", "r=500"), ("cap", "out 0", "c=2e-11")]),
    Mixer("Gilbert cell",
          [("vdd", "vdd 0", 2.5, 0), ("vlp", "lp 0", 1.5, 0.4), ("vln", "ln 0", 1.5, -0.4), ("vin", "in bias", 0, 0),
           ("vb", "bias 0", 0.7, 0)],
          [("res", "in g", "r=50"), ("mos", "a g 0 0", "w=1e-4 l=1e-6"), ("mos", "b bias 0 0", "w=1e-4 l=1e-6"),
           *[("mos", f"{nodes} 0", "w=2e-4 l=1e-6") for nodes in ["out lp a", "outb ln a", "outb lp b", "out ln b"]],
           *[("res", f"vdd {node}", "r=1000") for node in ["out", "outb"]],
           *[("cap", f"{node} 0", "c=5e-13") for node in ["a", "b", "g", "out", "outb"]]]),
]


def find_vacask() -> Path | None:
    """The tests' Verilog-A compiler may have brought it along. That must lie beside it."""
    caches = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache")
    beside = Path(os.environ.get("NGPSS_CACHE") or caches / "ngpss") / "openvaf/vacask"
    found = shutil.which("vacask") or shutil.which(str(beside))
    return Path(found) if found else None


def spice_deck(mixer: Mixer) -> str:
    cards = [mixer.name, *(f".model {name} {card}" for name, card in CARDS.items())]
    cards += [f"{name} {nodes} " + (f"sin({level} {peak} {LO_HZ})" if peak else str(level))
              for name, nodes, level, peak in mixer.sources]
    cards += [f"n{k} {nodes} {model} {values}" for k, (model, nodes, values) in enumerate(mixer.devices)]
    return "\n".join([*cards, ".control", "pre_osdi ./models.osdi", ".endc", ".end\n"])


def vacask_deck(mixer: Mixer, analysis: str, harmonics: int) -> str:
    cards = [mixer.name, "ground 0", 'load "models.osdi"', "model vsource vsource",
             *(f"model {name} {card}" for name, card in CARDS.items())]
    for name, nodes, level, peak in mixer.sources:
        shape = f' type="sine" sinedc={level} ampl={peak} freq={LO_HZ}' if peak else ""
        signal = " spur={[1]} smag=[1.0]" if name == "vin" else ""
        cards.append(f"{name} ({nodes}) vsource dc={level}{shape}{signal}")
    cards += [f"n{k} ({nodes}) {model} {values}" for k, (model, nodes, values) in enumerate(mixer.devices)]
    values = ", ".join(map(repr, OFFSETS_HZ))
    return "\n".join([*cards, "control", 'options rawfile="binary" reltol=1e-6',
                      f"analysis result {analysis} freq=[{LO_HZ}] nharm={harmonics} values=[{values}]", "endc\n"])


def column(path: Path, name: str) -> list[float]:
    """The sizes of one vector of a binary raw file."""
    header, _, body = path.read_bytes().partition(b"Binary:\n")
    names = [line.split()[1] for line in header.decode().split("\nVariables:\n")[1].splitlines()]
    width = 2 if b"complex" in header else 1
    data = array("d", body)
    return [math.hypot(*data[k:k + width]) for k in range(width * names.index(name), len(data), width * len(names))]


def compare_mixers(ngpss: str, vacask: Path, folder: Path) -> None:
    (folder / "models.va").write_text(MODELS.read_text() + CAPACITOR)
    subprocess.run([vacask.with_name("openvaf-r"), "models.va"], cwd=folder, check=True, capture_output=True)
    print("\n| mixer | analysis | ngpss dB | ngpss s | harmonics | VACASK differs, dB | VACASK s |")
    print("|---|---|--:|--:|--:|--:|--:|")
    for mixer in MIXERS:
        (folder / "deck.cir").write_text(spice_deck(mixer))
        for name, flags, shift_hz, analysis, vector, factor in [
                ("gain", ["--pac", "vin"], LO_HZ, "hbac outspur=[0]", "out;0", 20),
                ("noise", ["--pnoise"], 0, 'hbnoise in="vin" out="out"', "onoise", 10)]:
            ours = fastest([ngpss, "deck.cir", "--json", "--node", "out", *flags, "--freqs",
                            ",".join(repr(shift_hz + hz) for hz in OFFSETS_HZ)], folder, LIMIT_S)
            result = json.loads(ours.output)
            if result["status"] != "converged":
                sys.exit(result["message"])
            sizes = ([math.hypot(*pair) for pair in result["pac"]["sidebands"]["-1"]] if name == "gain"
                     else result["pnoise"]["v2_per_hz"])
            # The fewest harmonics that come within 0.01 dB, or else the most.
            for harmonics in HARMONICS:
                (folder / "deck.sim").write_text(vacask_deck(mixer, analysis, harmonics))
                (folder / "result.raw").unlink(missing_ok=True)
                theirs = fastest([str(vacask), "-qp", "deck.sim"], folder, LIMIT_S)
                if not (folder / "result.raw").exists():
                    sys.exit(theirs.output + theirs.errors)
                worst = max(abs(factor * math.log10(other / size))
                            for other, size in zip(column(folder / "result.raw", vector), sizes, strict=True))
                if worst < 0.01:
                    break
            print(f"| {mixer.name} | {name} | {factor * math.log10(sizes[-1]):.3f} | {ours.cpu_seconds:.2f} "
                  f"| {harmonics} | {worst:.4f} | {theirs.cpu_seconds:.2f} |", flush=True)
