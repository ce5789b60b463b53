"""The noise of driven circuits, averaged and sampled, against closed forms."""
import math

from small_signal import KT, SmallSignalCase, track_and_hold
from support import circuit

SHARE = 3e-3


def db(ratio):
    return 10 * math.log10(ratio)


def chopper(more=""):
    """The input times a square wave of +-1 at 1 MHz."""
    return "vlo lo 0 sin(0 1 1meg)\nvin in 0 0\nrs in a 1k\nb1 out 0 v = v(lo) > 0 ? v(a) : -v(a)\n" + more


def square_wave_power(k):
    return (2 / (math.pi * k)) ** 2 if k % 2 else 0


class Averaged(SmallSignalCase):
    def test_white_noise_folds_from_every_sideband(self):
        noise = self.solve(chopper(), "--node", "out", "--freqs", "1k,0.3meg,2.2meg", "--input", "vin",
                           "--input-resistor", "rs", "--input-sideband", "1")["pnoise"]
        for k in range(3):
            self.assertClose(noise["v2_per_hz"][k], 4 * KT * 1e3, SHARE)
            self.assertClose(noise["input_v2_per_hz"][k], 4 * KT * 1e3 / square_wave_power(1), SHARE)
            self.assertAlmostEqual(noise["noise_figure_ssb_db"][k], db(math.pi ** 2 / 4), delta=0.01)
            self.assertAlmostEqual(noise["noise_figure_dsb_db"][k], db(math.pi ** 2 / 8), delta=0.01)
        for k, share in noise["sideband_shares"].items():
            self.assertAlmostEqual(share, square_wave_power(int(k)), delta=2e-3)
        self.assertEqual([(it["instance"], it["mechanism"]) for it in noise["contributors"]], [("rs", "thermal")])

    def test_the_source_resistor_counts_at_290_k_whatever_it_is(self):
        for card in ["rs in out 50", "rs in out 100 m=2 temp=400", "rs in out 50 noisy=0"]:
            cards = f"vin in 0 sin(0 1m 1meg)\n{card}\nrl out 0 200\n.temp 127\n"
            noise = self.solve(cards, "--input-resistor", "rs", "--node", "out", "--freqs", "1k")["pnoise"]
            self.assertAlmostEqual(noise["noise_figure_ssb_db"][0], db(1 + 50 / 200 * 400.15 / 290), delta=0.005)

    def test_flicker_noise_is_chopped_up_to_every_harmonic(self):
        frequencies = [0.01, 0.4e6, 0.999e6, 3e6]
        for exponent in [0.3, 1, 1.7, 2]:
            result = self.solve(chopper().replace("1k", "1k noisy=0"), "--node", "out", "--add-noise",
                                f"a,0,1e-18,{exponent}", "--freqs", ",".join(map(str, frequencies)))
            for hz, density in zip(frequencies, result["pnoise"]["v2_per_hz"]):
                expected = sum(square_wave_power(k) / abs(hz + k * 1e6) ** exponent
                               for k in range(-20001, 20002, 2) if hz + k * 1e6)
                self.assertClose(density, 1e-12 * expected, SHARE)
            self.assertWarns(result, "on a harmonic of the drive")
        self.failed_after_the_orbit(chopper(), "--node", "out", "--add-noise", "a,0,1e-18,2.5",
                                    cause="must be from 0 to 2", status="unsupported")

    def test_flicker_noise_keeps_the_sign_of_its_current(self):
        cards = "v1 a 0 sin(0 0.1 100k)\nr1 a b rf 100\nvm b 0 0\nh1 out 0 vm 1\n.model rf r kf=1e-6 af=2\n"
        noise = self.solve(cards, "--node", "out", "--pnoise", "--freqs", "4,99k,250k")["pnoise"]
        for hz, density in zip(noise["frequencies_hz"], noise["v2_per_hz"]):
            self.assertClose(density, 4 * KT / 100 + 1e-12 / 4 * (1 / abs(hz - 1e5) + 1 / (hz + 1e5)), SHARE)

    def test_a_fast_switch_s_noise_is_held(self):
        """Its time constant is far below any step that the orbit needs."""
        for ohms in [1, 1e3]:
            noise = self.solve(track_and_hold(ohms), "--node", "out", "--pnoise", "--freqs", "1k,0.7meg")["pnoise"]
            for hz, density, error_db in zip(noise["frequencies_hz"], noise["v2_per_hz"], noise["errors_db"]):
                held = 2 * KT / 1e-12 / 1e-6 * (math.sin(math.pi * hz * 0.6e-6) / (math.pi * hz)) ** 2
                # Tracking adds its own noise, and lengthens the hold by two time constants.
                self.assertAlmostEqual(db(density / (held + 0.4 * 4 * KT * ohms)), 0,
                                       delta=error_db + db(1 + 8 * ohms * 1e-12 / 0.6e-6))
                self.assertLess(error_db, 0.05)

    def test_far_down_a_perfect_transformer_s_slope(self):
        cards = ("v1 in 0 pulse(0 1 0 50n 50n 2u 50u)\nr1 in a 2k\nl1 a 0 8m\nl2 out 0 2m\nk1 l1 l2 1\n"
                 "r2 out 0 1k\nc1 out 0 3n\n")
        noise = self.solve(cards, "--node", "out", "--pnoise", "--freqs", "0.1,10")["pnoise"]
        for hz, density in zip([0.1, 10], noise["v2_per_hz"]):
            self.assertClose(density, 4 * KT * (2 * math.pi * hz) ** 2 * (4e-3 ** 2 / 2e3 + 2e-3 ** 2 / 1e3), SHARE)

    def test_a_small_memory_takes_more_sweeps_and_gives_the_same(self):
        ladder = "".join(f"r{k} n{k} n{k + 1} 10\nc{k} n{k + 1} 0 1p\n" for k in range(400))
        cards = f"vin n0 0 sin(0 1 1meg)\n{ladder}"
        flags = ["--node", "n400", "--pnoise", "--freqs", "1:0.4meg"]
        expected = self.solve(cards, *flags)["pnoise"]["v2_per_hz"]
        self.assertClose(expected[0], 4 * KT * 4000, SHARE)
        for density, wanted in zip(self.solve(cards, *flags, "--memory", "1")["pnoise"]["v2_per_hz"], expected):
            self.assertClose(density, wanted, 1e-9)

    def test_no_noise_and_no_path(self):
        self.failed_after_the_orbit(chopper().replace("1k", "1k noisy=0"), "--pnoise", "--node", "out",
                                    cause="no noise source reaches", status="unsupported")
        self.failed_after_the_orbit(chopper("v2 other 0 0\n"), "--input", "v2", "--node", "out", cause="nothing passes")
        self.refused(chopper(), "--input-resistor", "rz", cause="no plain resistor 'rz'")


class Sampled(SmallSignalCase):
    def test_kt_over_c_at_any_time_and_resistance(self):
        for ohms, time in [(1, "0.7u"), (1e3, "0.2u"), (1e3, "0"), (1e3, "0.4000005u"), (1e8, "-17.3u")]:
            with self.subTest(ohms=ohms, time=time):
                sampled = self.solve(track_and_hold(ohms), "--node", "out", f"--sample-at={time}")["pnoise"]["sampled"]
                self.assertAlmostEqual(sampled["rms_v"], math.sqrt(KT / 1e-12), delta=sampled["rms_error_v"])
                self.assertLess(sampled["rms_error_v"], 0.006 * sampled["rms_v"])

    def test_a_transistor_s_kt_over_c(self):
        sampled = self.solve(circuit("sampler"), "--node", "out", "--sample-at", "75n")["pnoise"]["sampled"]
        self.assertClose(sampled["rms_v"], math.sqrt(KT / 1e-12), 0.03)

    def test_a_narrow_resonance_is_not_missed(self):
        cards = "vclk clk 0 sin(0 1 1meg)\nl1 out 0 1u\nc1 out 0 1n\nr1 out 0 300k\n"
        sampled = self.solve(cards, "--node", "out", "--sample-at", "0.1u", "--freqs", "1k")["pnoise"]["sampled"]
        self.assertClose(sampled["rms_v"], math.sqrt(KT / 1e-9), SHARE)

    def test_flicker_folds_from_far_above_the_clock(self):
        cards = "vclk clk 0 sin(0 1 1k)\nr1 out 0 1k noisy=0\nc1 out 0 100p\n"
        sampled = self.solve(cards, "--node", "out", "--sample-at", "0", "--add-noise", "out,0,1e-18,1",
                             "--jitter-band", "1:500", "--freqs", "100")["pnoise"]["sampled"]
        corner_hz = 1 / (2 * math.pi * 1e-7)
        folded = sum(1e-12 / abs(hz) / (1 + (hz / corner_hz) ** 2) for hz in range(100 - 10 ** 8, 10 ** 8, 1000))
        self.assertClose(sampled["v2_per_hz"][0], folded, 0.01)
        # The band leaves out 2 Hz of each kilohertz, but for the first.
        self.assertClose(sampled["rms_v"] ** 2, 1e-12 * (math.log(corner_hz) - 0.002 * math.log(corner_hz / 500)), 0.01)

    def test_the_jitter_of_an_edge_through_an_rc(self):
        cards = "v1 in 0 pulse(0 1 0 1p 1p 200n 400n)\nr1 in out 10k\nc1 out 0 1p\n"
        for edge, slope in [("rise", 0.5e8), ("rise=0.8", 0.2e8), ("fall=0.8", 0.8e8)]:
            sampled = self.solve(cards, "--node", "out", "--edge", edge, "--freqs", "10k")["pnoise"]["sampled"]
            jitter_s = math.sqrt(KT / 1e-12) / slope
            self.assertClose(sampled["jitter_s"], jitter_s, SHARE)
            self.assertAlmostEqual(sampled["dbc_hz"][0], db((2 * math.pi * jitter_s) ** 2 * 2.5e6), delta=0.03)
        self.failed_after_the_orbit(cards, "--node", "out", "--edge", "rise=2", cause="does not clearly cross 2")

    def test_a_comparator_passes_its_input_s_jitter_on(self):
        cards = ("v1 in 0 sin(0 1 1meg)\nr1 in a 10k\nc1 a 0 1p\nb1 d 0 v = v(a) > 0 ? 1 : 0\n"
                 "r2 d out 1k noisy=0\nc2 out 0 1p\n")
        slope = 2e6 * math.pi / math.hypot(1, 2e6 * math.pi * 1e-8)
        sampled = self.solve(cards, "--node", "out", "--edge", "rise", "--freqs", "1k")["pnoise"]["sampled"]
        self.assertClose(sampled["jitter_s"], math.sqrt(KT / 1e-12) / slope, SHARE)
        self.failed_after_the_orbit(cards, "--node", "d", "--edge", "rise", cause="the output jumps")

    def test_a_locked_loop_shapes_its_oscillator_s_noise(self):
        """A first-order PLL at four times the reference. The phase of its oscillator is a voltage."""
        cards = """vref ref 0 sin(0 1 1meg)
vs s 0 sin(0 1 4meg)
vc c 0 sin(0 1 4meg 0 0 90)
cphase phase 0 1
bloop phase 0 i=1e5*sin(v(phase))
bout out 0 v=v(s)*cos(v(phase))+v(c)*sin(v(phase))
"""
        sampled = self.solve(cards, "--node", "out", "--edge", "rise=0", "--add-noise", "phase,0,1",
                             "--freqs", "100,20k,1.3meg")["pnoise"]["sampled"]
        self.assertEqual((len(sampled["times_s"]), round(sampled["carrier_hz"])), (4, 4e6))
        self.assertClose(sampled["jitter_s"], math.sqrt(1 / 4e5) / (2 * math.pi * 4e6), SHARE)
        for hz, level in zip([100, 20e3, 1.3e6], sampled["dbc_hz"]):
            folded = sum(1 / (1e10 + (2 * math.pi * (hz + k * 4e6)) ** 2) for k in range(-3000, 3000))
            self.assertAlmostEqual(level, db(folded / 2), delta=0.03)

    def test_unfiltered_white_noise_has_no_variance(self):
        self.failed_after_the_orbit(chopper(), "--node", "out", "--sample-at", "0.2u",
                                    cause="no finite variance", status="not_converged")
