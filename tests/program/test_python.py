"""The Python package, from the source tree, against closed forms. It needs an interpreter with NumPy."""
import concurrent.futures
import math
import os
import pickle
import signal
import sys
import unittest.mock
import warnings

import numpy as np

from support import NGPSS, ROOT, TANK, Case, tank_hz

sys.path.insert(0, str(ROOT / "python"))
import ngpss  # noqa: E402

KT = 1.380649e-23 * 300.15
RC = "vin in 0 sin(0 1 1meg)\nr1 in out 1k\nc1 out 0 100p\n"
# A series source in the loop of an integrator whose gain is 1 at 10 kHz.
LOOP = ("vin in 0 sin(0 1 1meg)\ng1 0 out in back {2*3.14159265358979*10k*1n}\nc1 out 0 1n\n"
        "e1 sense 0 out 0 1\nvloop back sense 0\n")
LIMITER = "vin in 0 sin(0 1m 1meg)\nb1 out 0 v=10*tanh(v(in))\nr1 out 0 1k\n"


def low_pass(hz):
    return 1 / (1 + 2j * np.pi * np.asarray(hz) * 1e-7)


class Python(Case):
    def setUp(self):
        super().setUp()
        (self.folder / "scratch").mkdir()
        self.enterContext(unittest.mock.patch.dict(os.environ, self.environment, NGPSS=NGPSS))
        self.enterContext(unittest.mock.patch("tempfile.tempdir", str(self.folder / "scratch")))
        self.caught = self.enterContext(warnings.catch_warnings(record=True))
        warnings.simplefilter("always")
        self.addCleanup(os.chdir, os.getcwd())
        os.chdir(self.folder)

    def session(self, cards, **settings):
        return ngpss.Session(self.write("deck.cir", "title\n" + cards), **settings)


class SteadyStates(Python):
    def test_waveforms_and_harmonics(self):
        state = self.session(RC, node="out", harmonics=3).pss()
        expected = -1j * low_pass(1e6)
        np.testing.assert_allclose(state["OUT"].harmonics, [0, expected, 0, 0], atol=1e-6)
        np.testing.assert_allclose(state.output.values, (expected * np.exp(2e6j * np.pi * state.time_s)).real,
                                   atol=1e-5)
        self.assertClose(state["v(out)"].swing, 2 * abs(expected), 1e-5)
        self.assertClose(state.multipliers[0].real, math.exp(-10), 0.01)
        self.assertTrue(state.is_driven and "i(vin)" in state and "x" not in state)
        with self.assertRaisesRegex(KeyError, r"there is no x, but .*v\(out\)"):
            state["x"]

    def test_measures(self):
        state = self.session("vin in 0 sin(0 2 1meg)\nr1 in out 1k\nr2 out 0 3k\n", probe=["r1"], load="r2",
                             measure={"ripple": "pp v(out)"}).pss()
        self.assertClose(state.measurements["ripple"], 3, 1e-5)
        self.assertClose(state["i(r1)"].rms, 0.5e-3 / math.sqrt(2), 1e-5)
        self.assertClose(state.device_power_w["r1"], 0.125e-3, 1e-5)
        self.assertClose(state.efficiency, 0.75, 1e-5)

    def test_files_are_kept_only_if_asked_for(self):
        self.session(RC).pss()
        self.assertEqual(sorted(path.name for path in self.folder.rglob("*")), ["deck.cir", "scratch"])
        self.session(RC, output="kept here").pss()
        self.assertTrue((self.folder / "kept here/deck.html").is_file())

    def test_conditions_and_a_warm_start(self):
        session = self.session(".param c=1n l=1u\n" + TANK.replace("1n", "{c}").replace("1u", "{l}"),
                               params={"l": "2u"})
        first = session.pss()
        second = session.at(params={"c": np.float32(2.0) * np.float64(0.55e-9)}, alter={"r1": 1e3}).pss(start=first)
        self.assertClose(first.frequency_hz, tank_hz(1e-9, 2e-6), 1e-6)
        self.assertClose(second.frequency_hz, tank_hz(1.1e-9, 2e-6), 1e-6)
        self.assertEqual([first.data["warm_start"], second.data["warm_start"]], [False, True])

    def test_decks_named_like_commands(self):
        for name in ["compare", "-x.cir", "a b.c.cir"]:
            self.write(name, "title\n" + RC)
            self.assertGreater(len(ngpss.Session(name).pss().time_s), 100)

    def test_threads_and_pickles(self):
        session = self.session(TANK)
        with concurrent.futures.ThreadPoolExecutor(2) as pool:
            states = list(pool.map(lambda farads: session.at(alter={"c1": farads}).pss(), [1e-9, 2e-9]))
        self.assertClose(pickle.loads(pickle.dumps(states[1])).frequency_hz, tank_hz(2e-9), 1e-6)

    def test_tuning(self):
        tuning = self.session(TANK).tune("c1", tank_hz(1.5e-9), within=(1e-9, "2n"))
        self.assertClose(tuning.value, 1.5e-9, 1e-5)
        self.assertClose(tuning.steady_state.frequency_hz, tank_hz(1.5e-9), 3e-6)


class Sweeps(Python):
    def test_a_grid_with_failed_points(self):
        farads = np.linspace(1e-9, 2e-9, 3)
        table = self.session(TANK).sweep({"r1": ["1k", 100], "c1": farads}, jobs=2)
        self.assertEqual((table.axes, len(table)), (["r1", "c1"], 6))
        np.testing.assert_allclose(table.grid("frequency_hz"), [[tank_hz(c) for c in farads], [np.nan] * 3], rtol=2e-6)
        self.assertEqual(list(table["status"][~table.converged]), ["no_oscillation"] * 3)
        self.assertIn("3 of 6 points", str(self.caught[-1].message))

    def test_a_sweep_with_no_result(self):
        with self.assertRaises(ngpss.NoOscillation):
            self.session(TANK).sweep({"r1": "100:200:100"})
        with self.assertRaisesRegex(ngpss.BadInput, "nothing"):
            self.session(TANK).sweep({"nothing": [1, 2]})

    def test_monte_carlo(self):
        session = self.session(".param c=agauss(1n,0.1n,3)\n" + TANK.replace("1n", "{c}"), seed=5)
        table = session.sweep(monte_carlo=3)
        self.assertEqual(list(table["seed"]), [5, 6, 7])
        self.assertEqual(len(set(table["frequency_hz"])), 3)
        self.assertClose(table["frequency_hz"][1], session.at(seed=6).pss().frequency_hz, 2e-6)


class Analyses(Python):
    def test_phase_noise(self):
        noise = self.session(TANK).pnoise(offsets=(1e3, "100k"), per_decade=1, spot=1e4)
        # A sine of peak A has the PPV -sin(w t) / (w C A).
        peak = 1 / (2 * np.pi * tank_hz() * 1e-9 * 2 / math.sqrt(3))
        diffusion_s = 2 * KT / 1e3 * peak ** 2 / 2
        np.testing.assert_allclose(noise.offsets_hz, [1e3, 1e4, 1e5])
        np.testing.assert_allclose(noise.ppv_dbc_hz, 10 * np.log10(diffusion_s * (tank_hz() / noise.offsets_hz) ** 2),
                                   atol=0.02)
        self.assertClose(noise.jitter.period_s, math.sqrt(diffusion_s / tank_hz()), 0.01)
        self.assertClose(noise.ppv("out").max(), peak, 0.02)
        self.assertEqual((noise.contributors[0].instance, noise.missing), ("r1", ["b1"]))
        self.assertEqual([(it.category, it.filename) for it in self.caught], [(ngpss.NgpssWarning, __file__)])

    def test_driven_noise(self):
        session = self.session(RC, node="out")
        noise = session.driven_noise([1e3, "300k"], input="vin", input_resistor="r1")
        np.testing.assert_allclose(noise.v2_per_hz, 4 * KT * 1e3 * abs(low_pass([1e3, 3e5])) ** 2, rtol=0.01)
        np.testing.assert_allclose(noise.input_density, 4 * KT * 1e3, rtol=0.01)
        np.testing.assert_allclose(noise.noise_figure_ssb_db, 0, atol=0.01)
        rms_v = math.sqrt(KT / 100e-12)
        self.assertClose(session.driven_noise(sample_at="0.2u").sampled.rms_v, rms_v, 0.01)
        slope = 2e6 * math.pi * math.sqrt(abs(low_pass(1e6)) ** 2 - 0.5 ** 2)
        self.assertClose(session.driven_noise(edge="fall", level=0.5).sampled.jitter_s, rms_v / slope, 0.01)

    def test_each_kind_of_noise_names_the_other(self):
        with self.assertRaisesRegex(ngpss.BadInput, "driven_noise"):
            self.session(RC).pnoise()
        with self.assertRaisesRegex(ngpss.BadInput, "pnoise"):
            self.session(TANK).driven_noise()

    def test_transfers(self):
        session = self.session("vlo lo 0 sin(0 1 1meg)\nvin in 0 0\nb1 out 0 v=v(in)*(3+v(lo))\nr1 out 0 1k\n",
                               node="out")
        pac = session.pac("vin", np.array([1e3, 1e4]), sidebands=1)
        np.testing.assert_allclose([pac.sidebands[k] for k in (-1, 0, 1)], [[0.5j] * 2, [3, 3], [-0.5j] * 2], atol=1e-4)
        pxf = session.pxf("1k:100k:3")
        np.testing.assert_allclose(pxf.output_hz, [1e3, 1e4, 1e5])
        np.testing.assert_allclose(pxf.sources["vin"][1], 0.5j, atol=1e-4)

    def test_loop_gain(self):
        loop = self.session(LOOP).loop_gain("vloop", "1k:100k")
        np.testing.assert_allclose(loop.gain, 1e4 / (1j * loop.frequencies_hz), rtol=1e-3)
        self.assertAlmostEqual(loop.phase_margin_deg, 90, delta=0.1)
        self.assertIsNone(loop.gain_margin_db)

    def test_linearity(self):
        session = self.session(LIMITER, node="out")
        self.assertClose(session.ip3("vin", 1e4).amplitude, 2, 0.01)
        compression = session.compression("vin")
        sine = np.sin(np.linspace(0, 2 * np.pi, 64, endpoint=False))
        gain = 2 * np.mean(np.tanh(compression.amplitude * sine) * sine) / compression.amplitude
        self.assertAlmostEqual(20 * np.log10(gain), -1, delta=0.01)
        self.assertClose(compression.gain, 10, 1e-3)

    def test_locking(self):
        # Adler's range.
        locking = self.session(TANK + "iin 0 out 0\n").lock("iin", 1e-5)
        self.assertClose(locking.width_hz, 1e-5 / (2 * math.pi * 1e-9 * 2 / math.sqrt(3)), 0.01)
        self.assertLess(locking.from_hz, tank_hz())


class Failures(Python):
    def test_each_status_is_an_exception(self):
        for kind, session, cause in [
                (ngpss.BadInput, lambda: ngpss.Session("absent.cir"), "absent.cir"),
                (ngpss.BadInput, lambda: self.session(RC, accuracy=5), "--accuracy"),
                (ngpss.BadInput, lambda: self.session(RC, node=""), "node is empty"),
                (ngpss.BadInput, lambda: self.session(RC, flags="--tstab 1u"), "list of words"),
                (ngpss.NoOscillation, lambda: self.session(TANK, alter={"r1": 100}), "comes to rest"),
                (ngpss.Unsupported, lambda: self.session(RC + "v1 a 0 external\nr2 a 0 1k\n"), "v1")]:
            with self.subTest(cause), self.assertRaisesRegex(kind, cause) as caught:
                session().pss()
            copy = pickle.loads(pickle.dumps(caught.exception))
            self.assertEqual((type(copy), copy.data), (kind, caught.exception.data))

    def test_the_orbit_outlives_a_failed_analysis(self):
        with self.assertRaises(ngpss.Error) as caught:
            self.session(RC, node="out").compression("vin")
        self.assertClose(caught.exception.steady_state["out"].values.max(), abs(low_pass(1e6)), 1e-4)

    def test_a_crash_in_the_engine(self):
        source = self.write("crash.c", "__attribute__((constructor)) static void crash(void) { __builtin_trap(); }\n")
        self.assertEqual(self.command("cc", "-shared", "-o", "crash.so", source).returncode, 0)
        with unittest.mock.patch.dict(os.environ, NGPSS_LIBNGSPICE=str(self.folder / "crash.so")):
            with self.assertRaisesRegex(ngpss.SimulatorError, "crashed"):
                self.session(RC).pss()
        self.assertClose(self.session(RC).pss().frequency_hz, 1e6, 1e-12)

    def stand_in(self, script):
        self.write("program", "#!/bin/sh\n" + script).chmod(0o755)
        os.environ["NGPSS"] = str(self.folder / "program")

    def test_a_program_that_gives_no_result(self):
        self.stand_in("echo last words >&2; kill -9 $$\n")
        with self.assertRaisesRegex(ngpss.SimulatorError, "signal 9.*last words"):
            self.session(RC).pss()
        os.environ["NGPSS"] = str(self.folder / "absent")
        with self.assertRaisesRegex(ngpss.SimulatorError, "cannot run .*absent"):
            self.session(RC).pss()

    def test_an_interrupt_stops_the_program(self):
        # As in a notebook, only the interpreter gets the signal.
        self.addCleanup(signal.signal, signal.SIGINT, signal.signal(signal.SIGINT, signal.default_int_handler))
        self.stand_in("trap 'touch stopped; exit' INT; head -c 200000 /dev/zero; kill -INT $PPID\n"
                      "while :; do sleep 0.05; done\n")
        with self.assertRaises(KeyboardInterrupt):
            self.session(RC).pss()
        self.assertTrue((self.folder / "stopped").exists())
        self.assertEqual(list((self.folder / "scratch").iterdir()), [])
