"""Sweeps, corners, Monte Carlo and tuning."""
import csv
import json
import math
import os
import signal
import unittest
from pathlib import Path

from support import NGPSS, TANK, Case, circuit, tank_hz

TUNABLE = ".param l=1u g=2m\n" + TANK.replace("1u", "{l}").replace("2m*", "{g}*")
RANDOM = ".param l=agauss(1u,0.1u,3)\n" + TANK.replace("1u", "{l}")
VCO = (circuit("osc3").read_text().partition("\n")[2] + ".param vtune=3.5\nvt tune 0 {vtune}\nit 0 tail 10u\n"
       "d1 vp tune var\nd2 vm tune var\n.model var d cjo=300f\n")


def frequencies(result):
    return [point.get("frequency_hz") for point in result["sweep"]]


def children(pid):
    try:
        return [int(word) for word in Path(f"/proc/{pid}/task/{pid}/children").read_text().split()]
    except OSError:
        return []


class Sweeping(Case):
    def assertSameTable(self, result, expected):
        self.assertEqual([point["values"] for point in result["sweep"]],
                         [point["values"] for point in expected["sweep"]])
        for a, b in zip(frequencies(result), frequencies(expected)):
            self.assertClose(a, b, 2e-6)


class Sweeps(Sweeping):
    def test_nested_axes_of_each_kind(self):
        self.write("c.lib", ".lib tt\n.param g=2m\n.endl\n.lib ff\n.param g=3m\n.endl\n")
        cards = TUNABLE.replace(" g=2m", "\n.lib c.lib tt")
        result = self.solve(cards, "--sweep", "corner=tt,ff", "--sweep", "temp=0,100", "--sweep", "c1=1n,2n",
                            "--sweep", "l=1.5u:1u:-0.25u", "--jobs", 2)
        self.assertEqual(len(result["sweep"]), 24)
        self.assertEqual(result["sweep"][13]["values"], {"corner": "ff", "temp": 0, "c1": 1e-9, "l": 1.25e-6})
        for point in result["sweep"]:
            values = point["values"]
            gain = {"tt": 1e-3, "ff": 2e-3}[values["corner"]]
            self.assertClose(point["frequency_hz"], tank_hz(values["c1"], values["l"], gain), 1e-6)
            self.assertAlmostEqual(point["temperature_c"], values["temp"])
        self.assertGreater(sum(point["warm_start"] for point in result["sweep"]), 18)

    def test_a_saved_orbit_knows_its_velocity(self):
        self.solve(TANK)
        orbit = json.loads((self.folder / "deck.pss/deck.orbit").read_text())
        start, velocity = (dict(zip(orbit["unknowns"], orbit[key])) for key in ("start", "velocity"))
        volts, amperes = start["v(out)"], start["i(l1)"]
        self.assertAlmostEqual(velocity["i(l1)"], volts / 1e-6 / tank_hz(), delta=1e-4)
        charging = 1e-3 * (volts - volts ** 3) - amperes
        self.assertAlmostEqual(velocity["v(out)"], charging / 1e-9 / tank_hz(), delta=3e-3)
        self.assertClose(sum(a * b for a, b in zip(orbit["lead"], orbit["velocity"])), 1, 1e-9)

    def test_a_point_that_stops_is_a_row(self):
        result = self.solve(TUNABLE, "--sweep", "g=2m,0.5m,3m", "--pnoise", status="not_converged")
        self.assertEqual([point["status"] for point in result["sweep"]], ["converged", "no_oscillation", "converged"])
        with (self.folder / "deck.pss/deck.sweep.csv").open() as file:
            rows = list(csv.DictReader(file))
        self.assertEqual([row["status"] for row in rows], [point["status"] for point in result["sweep"]])
        self.assertClose(float(rows[2]["swing"]), 4 * math.sqrt(2 / 3), 1e-3)
        self.assertEqual(float(rows[2]["spot_dbc_hz"]), result["sweep"][2]["pnoise"]["spot_dbc_hz"])
        self.assertEqual(json.loads((self.folder / "deck.pss/deck.sweep.json").read_text()), result)

    def test_an_alter_in_the_deck_wins_over_a_swept_parameter(self):
        result = self.solve(TUNABLE + ".control\nalter l1=3u\n.endc\n", "--sweep", "l=1u,2u")
        for hz in frequencies(result):
            self.assertClose(hz, tank_hz(henries=3e-6), 1e-6)

    def test_a_driven_circuit_s_frequency(self):
        result = self.solve(".param f=1k\nv1 in 0 sin(0 1 {f})\nr1 in out 1k\nc1 out 0 1u\n", "--sweep", "f=100,150,1k")
        for point in result["sweep"]:
            self.assertClose(point["signals"]["v(out)"]["max"],
                             1 / math.hypot(1, 2e-3 * math.pi * point["values"]["f"]), 2e-6)

    def test_points_agree_with_cold_runs_and_gains_with_differences(self):
        point = self.solve(VCO, "--sweep", "vtune=3:4:0.25")["sweep"][3]
        self.assertClose(point["frequency_hz"], self.solve(VCO, "--param", "vtune=3.75")["frequency_hz"], 2e-6)
        for key, source, value, change in [("v", "vt", 3.75, 1e-3), ("v", "vb", 1, 1e-3), ("a", "it", 1e-5, 1e-6)]:
            low, high = (self.solve(VCO, "--param", "vtune=3.75", "--alter", f"{source}={value + sign * change}",
                                    "--accuracy", "1e-9")["frequency_hz"] for sign in (-1, 1))
            self.assertClose(point[f"gain_hz_per_{key}"][source], (high - low) / (2 * change), 5e-3)

    def test_refusals(self):
        for axis, cause in [("x=1,2", "no top-level .param"), ("l=1:2", "START:STOP:STEP"), ("l=1:2:-1", "the step"),
                            ("l=1,a", "'a' is not a number"), ("l=0:1:1n", "at most"), ("corner=ss", "'ss'")]:
            self.refused(TUNABLE, "--sweep", axis, cause=cause)
        self.refused(TANK + "i1 0 out pwl(0 0 1n 1m)\n", "--sweep", "i1=1,2", cause="has a waveform")

    def test_a_slip_gets_a_question(self):
        for axis, cause in [("g=0:0.2:1.8", "did you mean g=0:1.8:0.2?"), ("g=1:0.1:2", "did you mean g=1:2:0.1?"),
                            ("g=1.8:-0.2:0", "did you mean g=1.8:0:-0.2?"), ("tmep=0,1", "did you mean 'temp'?"),
                            ("henrys=1u", "did you mean 'henries'?"), ("lod=1,2", "did you mean 'load'?")]:
            self.refused(TUNABLE + ".param henries=1u\nload idle 0 1u\n", "--sweep", axis, cause=cause)
        self.assertWarns(self.solve(TANK, "--sweep", "temp=-10:1:10"), "did you mean temp=-10:10:1?")
        self.assertEqual(self.solve(TANK, "--sweep", "temp=0:25:10")["warnings"], [])
        self.refused(TUNABLE, "--tune", "l", "--target", "5M", cause="mega or milli")

    def test_the_output_and_the_spot_are_the_same_at_every_point(self):
        # The louder node changes, and so does the frequency's decade.
        cards = TUNABLE + ".param k=1\ne1 buffer 0 out 0 {k}\n"
        flags = ["--sweep", "k=0.1,10", "--sweep", "l=0.5u,2u", "--pnoise"]
        alone = [self.solve(cards.replace("out", "tank"), "--param", f"k={k}", "--param", f"l={henries}", "--pnoise")
                 for k, henries in [(0.1, "0.5u"), (10, "2u")]]
        self.assertNotEqual(alone[0]["output"], alone[1]["output"])
        self.assertNotEqual(alone[0]["pnoise"]["spot_hz"], alone[1]["pnoise"]["spot_hz"])
        self.solve(cards.replace("out", "tank"), *flags, "--part", "4/4")
        for jobs in [1, 4]:
            points = self.solve(self.folder / "deck.cir", *flags, "--jobs", jobs)["sweep"]
            self.assertEqual({(it["output"], it["pnoise"]["output"], it["pnoise"]["spot_hz"]) for it in points},
                             {(alone[0]["output"], alone[0]["output"], alone[0]["pnoise"]["spot_hz"])})

    def test_the_terminal_names_the_output_and_the_page(self):
        text = self.command(NGPSS, circuit("osc3"), "--sweep", "vdd=2.4,2.5", "--node", "vp,vm",
                            "--spot", "1MHz,10k").stdout
        for part in ["Swing of v(vp,vm)", "Phase noise at 1.00 MHz", "Phase noise at 10.0 kHz", "osc3.sweep.html"]:
            self.assertIn(part, text)

    def test_tuning_at_each_point(self):
        result = self.solve(TUNABLE, "--sweep", "c1=1n,2n,99n", "--tune", "l=0.5u:4u", "--target", "4MHz", "--jobs", 2,
                            status="not_converged")
        with (self.folder / "deck.pss/deck.sweep.csv").open() as file:
            rows = list(csv.DictReader(file))
        for row, point in zip(rows[:2], result["sweep"]):
            self.assertEqual(float(row["tuned"]), point["tune"]["value"])
            self.assertClose(tank_hz(float(row["c1"]), float(row["tuned"])), 4e6, 2e-6)
            self.assertClose(float(row["frequency_hz"]), 4e6, 2e-6)
        self.assertIn("out of reach", rows[2]["message"])
        self.refused(TUNABLE, "--sweep", "l1=1u,2u", "--tune", "l", "--target", "4meg", cause="both set l")

    def test_measurements_are_columns_and_targets(self):
        cards = (".param f=1k\nv1 in 0 sin(1 1 {f})\nr1 in out 1k\nc1 out 0 1n\n.meas tran ripple pp v(out)\n"
                 ".meas tran mean avg v(in)\n")
        self.solve(cards, "--sweep", "f=100kHz,1MHz")
        with (self.folder / "deck.pss/deck.sweep.csv").open() as file:
            for row, hz in zip(csv.DictReader(file), [1e5, 1e6], strict=True):
                self.assertClose(float(row["ripple"]), 2 / math.hypot(1, 2e-6 * math.pi * hz), 1e-5)
                self.assertClose(float(row["meas(mean)"]), 1, 1e-5)
        flags = ["--param", "f=1meg", "--tune", "c1", "--target"]
        result = self.solve(cards, *flags, "ripple=100mV")
        self.assertClose(result["tune"]["value"], math.sqrt(20 ** 2 - 1) / (2e9 * math.pi), 1e-4)
        self.refused(cards, *flags, "ripple=3", cause="ripple = 3.000000 V is out of reach", status="not_converged")
        self.refused(cards, *flags, "riple=0.1", cause="did you mean 'ripple'?")

    def test_a_sweep_minds_the_files_that_it_replaces(self):
        self.write("deck.sweep.csv", "my own table\n")
        self.refused(TANK, "--sweep", "c1=1n,2n", "-o", ".", cause="deck.sweep.csv")
        self.assertEqual([path.name for path in self.folder.glob("deck.sweep.*")], ["deck.sweep.csv"])
        self.solve(TANK, "--sweep", "c1=1n,2n")
        self.assertWarns(self.solve(self.write("other/deck.cir", "title\n" + TANK), "--sweep", "c1=1n,2n"),
                         "another deck")

    def test_tuning(self):
        result = self.solve(TUNABLE, "--tune", "l", "--target", tank_hz(henries=2.3e-6))
        self.assertClose(result["tune"]["value"], 2.3e-6, 3e-6)
        result = self.solve(VCO, "--tune", "vtune=3:6", "--target", "800meg", "--pnoise")
        cold = self.solve(VCO, "--param", f"vtune={result['tune']['value']}")
        self.assertClose(cold["frequency_hz"], 800e6, 2e-6)
        result = self.refused(TUNABLE, "--tune", "c1=1n:2n", "--target", "9meg", cause="out of reach",
                              status="not_converged")
        self.assertClose(result["tune"]["reachable_hz"][0], tank_hz(2e-9), 1e-6)
        self.assertClose(result["tune"]["reachable_hz"][1], tank_hz(), 1e-6)


class MonteCarlo(Sweeping):
    flags = ["--monte-carlo", 150, "--seed", 5]

    def setUp(self):
        super().setUp()
        self.expected = self.solve(RANDOM, *self.flags)

    def finished(self):
        return {path.name: path.stat().st_mtime_ns for path in self.folder.glob("deck.pss/deck.sweep.*/[0-9]*.json")}

    def running(self, *flags):
        process = self.start("deck.cir", "--json", "-v", *self.flags, *flags)
        next(line for line in process.stderr if line.startswith("5 of"))
        return process

    def test_the_spread_is_the_deck_s_and_a_seed_repeats(self):
        spread = [hz / tank_hz() - 1 for hz in frequencies(self.expected)]
        self.assertClose(math.sqrt(sum(x * x for x in spread) / 150), 0.1 / 3 / 2, 0.2)  # 3.5 sigma
        self.assertSameTable(self.solve(RANDOM, *self.flags, "--jobs", 2), self.expected)
        self.assertClose(self.solve(RANDOM, "--seed", 12)["frequency_hz"], frequencies(self.expected)[7], 2e-6)

    def test_a_killed_sweep_resumes(self):
        process = self.running("--jobs", 2)
        process.kill()
        process.communicate()
        before = self.finished()
        self.assertIn(len(before), range(5, 150))
        self.solve(RANDOM, *self.flags, "--part", "1/1")
        self.assertLessEqual(before.items(), self.finished().items())
        self.assertSameTable(self.solve(RANDOM, *self.flags), self.expected)
        self.assertEqual(self.finished(), {})

    def test_a_changed_deck_starts_anew(self):
        self.solve(RANDOM, *self.flags, "--part", "1/10")
        changed = self.solve(RANDOM.replace("1n", "4n"), *self.flags)
        self.assertClose(frequencies(changed)[0], frequencies(self.expected)[0] / 2, 1e-4)

    def test_ctrl_c_keeps_the_finished_points(self):
        process = self.running()
        process.send_signal(signal.SIGINT)
        self.assertIn("the same command goes on", process.communicate()[0])
        self.assertSameTable(self.solve(RANDOM, *self.flags), self.expected)

    def test_a_crashed_worker_costs_one_point(self):
        process = self.start("deck.cir", "--json", "-v", "--sweep", "c1=1n:3n:0.01n")
        next(line for line in process.stderr if line.startswith("5 of"))
        os.kill(children(process.pid)[0], signal.SIGKILL)
        statuses = [point["status"] for point in json.loads(process.communicate()[0])["sweep"]]
        self.assertEqual(len(statuses), 201)
        self.assertGreaterEqual(statuses.count("converged"), 200)

    @unittest.skipUnless("SLURM_CONF" in os.environ, "run under scripts/with-slurm")
    def test_slurm(self):
        self.assertSameTable(self.solve(RANDOM, *self.flags, "--slurm", 3, "--sbatch=--time=5", "-o", "it's here"),
                             self.expected)
        self.refused(RANDOM, *self.flags, "--slurm", 3, "--sbatch=--partition=none", cause="took no job")
