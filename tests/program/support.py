"""Runs ngpss and stock ngspice in a scratch folder."""
import json
import math
import os
import subprocess
import tempfile
import unittest
from array import array
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
NGPSS = os.environ.get("NGPSS", str(ROOT / "build/ngpss"))
# The installed ngspice is the engine's release. Where the readings differ, these flags choose its own.
STOCK, AS_STOCK = "ngspice", ("--ngspice", "39")
CACHE = Path(os.environ.get("NGPSS_CACHE", Path(os.environ.get("XDG_CACHE_HOME", Path.home() / ".cache")) / "ngpss"))
NEWER = CACHE / "peer/root/usr/bin/ngspice"
EXIT_CODES = {"converged": 0, "no_oscillation": 1, "not_periodic": 1, "not_converged": 1,
              "bad_input": 2, "unsupported": 2, "simulator_error": 3}

TANK = """c1 out 0 1n
l1 out 0 1u
r1 out 0 1k
b1 out 0 i=-2m*v(out)+1m*v(out)*v(out)*v(out)
"""


def tank_hz(farads=1e-9, henries=1e-6, gain=1e-3):
    """Lindstedt's series for van der Pol's equation; the next term is below 1e-9."""
    mu = gain * math.sqrt(henries / farads)
    return (1 - mu ** 2 / 16 + 17 * mu ** 4 / 3072) / (2 * math.pi * math.sqrt(henries * farads))


def circuit(name):
    folder = "circuits" if (ROOT / "circuits" / f"{name}.cir").exists() else "tests/decks"
    return ROOT / folder / f"{name}.cir"


def swing(signal):
    return signal["max"] - signal["min"]


def read_raw(path):
    """A binary raw file's real vectors, by name."""
    header, _, body = Path(path).read_bytes().partition(b"Binary:\n")
    names = [line.split()[1] for line in header.decode().split("\nVariables:\n")[1].splitlines()]
    data = array("d", body)
    return {name: data[k::len(names)] for k, name in enumerate(names)}


def rises(times, values, level):
    return [times[k - 1] + (times[k] - times[k - 1]) * (level - values[k - 1])
            / (values[k] - values[k - 1])
            for k in range(1, len(times)) if values[k - 1] < level <= values[k]]


def levels(times, values, period):
    """The mean, least and greatest value over the last period."""
    start = times[-1] - period
    first = next(k for k in range(len(times) - 1, 0, -1) if times[k - 1] <= start)
    share = (start - times[first - 1]) / (times[first] - times[first - 1])
    ts = [start, *times[first:]]
    vs = [values[first - 1] + share * (values[first] - values[first - 1]), *values[first:]]
    mean = sum((u - t) * (v + w) for t, u, v, w in zip(ts, ts[1:], vs, vs[1:])) / 2 / period
    return {"mean": mean, "min": min(vs), "max": max(vs)}


class Case(unittest.TestCase):
    def setUp(self):
        scratch = tempfile.TemporaryDirectory()
        self.addCleanup(scratch.cleanup)
        self.folder = Path(scratch.name)
        self.environment = {**os.environ, "HOME": str(self.folder / "home")}

    def write(self, name, content):
        path = self.folder / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    def command(self, *words, **more):
        return subprocess.run([str(word) for word in words], cwd=self.folder, env=self.environment,
                              capture_output=True, text=True, errors="replace",
                              stdin=subprocess.DEVNULL, timeout=int(os.environ.get("NGPSS_TEST_LIMIT_S", 1800)), **more)

    def start(self, *words):
        process = subprocess.Popen([NGPSS, *map(str, words)], cwd=self.folder, env=self.environment,
                                   stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True)
        self.addCleanup(process.communicate)
        self.addCleanup(process.kill)
        return process

    def solve(self, deck, *flags, status="converged", verb=()):
        """`deck` is a path, or cards without a title."""
        if isinstance(deck, str):
            deck = self.write("deck.cir", "title\n" + deck)
        run = self.command(NGPSS, *verb, deck, "--json", *flags)
        self.assertTrue(run.stdout, run.stderr)
        result = json.loads(run.stdout)
        self.assertEqual(result["status"], status, result["message"])
        self.assertEqual(run.returncode, EXIT_CODES[status], result.get("check"))
        return result

    def refused(self, deck, *flags, cause, status="bad_input"):
        result = self.solve(deck, *flags, status=status)
        self.assertIn(cause, result["message"])
        self.assertEqual("signals" in result, "failed_analysis" in result)
        return result

    def failed_after_the_orbit(self, deck, *flags, cause, status="bad_input"):
        result = self.solve(deck, *flags, "-o", "kept", status=status)
        self.assertIn(cause, result["message"])
        self.assertIn("failed_analysis", result)
        self.assertIn("signals", result)
        self.assertTrue(list((self.folder / "kept").glob("*.orbit")))
        return result

    def stock(self, cards, commands, vectors, program=STOCK, reads_start_up=False):
        """Vectors of stock ngspice's last analysis."""
        cards = "".join(line for line in cards.splitlines(True) if line.strip() != ".end")
        self.write("stock.cir", f"title\n{cards}\n.control\nset num_threads=1\n{commands}\n"
                                f"write stock.raw {vectors}\nquit\n.endc\n.end\n")
        (self.folder / "stock.raw").unlink(missing_ok=True)
        words = [program, "-b", *([] if reads_start_up else ["-n"]), "stock.cir"]
        if program == NEWER:
            # It is only unpacked, and would load the installed release's code models.
            models = NEWER.parents[1].glob("lib/*/ngspice/*.cm")
            self.write("newer/spinit", "".join(f"codemodel {path}\n" for path in models))
            words = ["env", f"SPICE_SCRIPTS={self.folder / 'newer'}", *words]
        run = self.command(*words)
        self.assertNotIn("aborted", run.stderr)
        self.assertTrue((self.folder / "stock.raw").exists(), run.stdout + run.stderr)
        return read_raw(self.folder / "stock.raw")

    def transient(self, cards, signal, step, stop, more=""):
        data = self.stock(cards + "\n.options reltol=1e-5 abstol=1e-9\n",
                          f"save {signal}\ntran {step:e} {stop:e} 0 {step:e} {more}", signal)
        return data["time"], data[signal]

    def assertClose(self, value, expected, relative):
        self.assertAlmostEqual(value / expected, 1, delta=relative, msg=f"{value} for {expected}")

    def assertLevels(self, signal, expected, share):
        for key, value in expected.items():
            self.assertAlmostEqual(signal[key], value, delta=share * swing(expected), msg=key)

    def assertWarns(self, result, text):
        self.assertIn(text, "\n".join(result["warnings"]))
