"""Phase noise of decks, against closed forms and stock ngspice."""
import math
from bisect import bisect

from support import AS_STOCK, TANK, Case, circuit, read_raw, rises, tank_hz

FOUR_K_T = 4 * 1.380649e-23 * 300.15
QUIET_TANK = TANK.replace("1k", "1k noisy=0").replace("out", "osc")


def db(ratio):
    return 10 * math.log10(ratio)


def stage(device, model, bias):
    return (f"vdd vdd 0 3\nvin in 0 dc {bias} ac 1\nrg in g 2k noisy=0\nrd vdd out 1k noisy=0\n"
            f"{device}\n.model m {model}\n")


def mos(model):
    return stage("m1 out g 0 0 m w=20u l=2u m=2", "nmos " + model, 1)


LEVEL = "vto=0.7 kp=100u tox=10n rd=50 rs=20 kf=1e-27"
BIASED = {
    "resistor": "vin in 0 dc 2 ac 1\nr3 in out 1k m m=2 temp=120\nr2 out 0 3k\n.model m r kf=1e-10 af=2\n",
    "diode": stage("d1 out 0 m area=2 m=3", "d rs=30 kf=1e-14", 1),
    "BJT": stage("q1 out g 0 m m=2", "npn is=1e-15 rb=200 re=3 rc=9 tf=1n cje=2p kf=1e-12", 0.7),
    "VBIC": stage("q1 out g 0 0 m", "npn level=4 is=1e-15 ibei=1e-17 rbx=80 rbi=90 re=3 rcx=9 kfn=1e-12", 0.7),
    "HICUM": stage("q1 out g 0 0 m", "npn level=8 c10=2e-29 qp0=2e-14 ibeis=1e-17 rbx=80 re=3 rcx=9 kf=1e-7", 0.7),
    "JFET": stage("j1 out g 0 m", "njf vto=-2 beta=1m rs=20 cgs=3p kf=1e-14", -1),
    "MESFET": stage("z1 out g 0 m", "nmf vto=-2 beta=1m rs=20 kf=1e-14", -1),
    "VDMOS": stage("m1 out g 0 m", "vdmos vto=0.7 kp=10m rs=5 rd=9", 1),
    "MOS1": mos("level=1 " + LEVEL), "MOS2": mos("level=2 " + LEVEL), "MOS3": mos("level=3 " + LEVEL),
    "MOS9": mos("level=9 " + LEVEL), "BSIM3": mos("level=8 version=3.3.0 noimod=2"),
    "BSIM4": mos("level=54 version=4.8.1 rgatemod=1 rbodymod=1 ef=0.9"),
    "BSIM4, correlated": stage("m1 out g 0 0 m w=400u l=20u", "nmos level=54 version=4.8.1 tnoimod=2 "
                               "fnoimod=0", 1),
}


class Noise(Case):
    def test_each_family_at_a_fixed_bias_against_ngspice_s_noise(self):
        # A noiseless oscillator in series is the carrier, and each sideband is the stage's own noise.
        for name, cards in BIASED.items():
            with self.subTest(name):
                result = self.solve(cards + QUIET_TANK, "--noise-node", "osc,out", "--offsets", "1meg:1meg", *AS_STOCK)
                carrier = result["signals"]["v(osc)"]["harmonics"][0]["amplitude"] ** 2 / 2
                hz = result["frequency_hz"]
                spectrum = self.stock(cards + ".options reltol=1e-7\n", f"noise v(out) vin lin 3 {hz - 1e6} "
                                      f"{hz + 1e6}\nsetplot noise1", "onoise_spectrum")["onoise_spectrum"]
                for key, volts in [("lower_dbc_hz", spectrum[0]), ("upper_dbc_hz", spectrum[2])]:
                    self.assertAlmostEqual(result["pnoise"][key][0], db(volts ** 2 / carrier), delta=0.01)

    def test_a_switch_has_the_noise_of_its_present_resistance(self):
        # On for a third of the period, where the carrier is above half its peak.
        cards = (QUIET_TANK + "s1 out 0 osc 0 m\n.model m sw vt=0.57735 ron=1k roff=4k\n")
        noise = self.solve(cards, "--noise-node", "osc,out", "--offsets", "1k:1k")["pnoise"]
        self.assertAlmostEqual(noise["upper_dbc_hz"][0], db(FOUR_K_T * 3e3 / (2 / 3)), delta=0.02)

    def test_a_tank_s_resistor_and_an_added_source(self):
        # c = S / (4 (C A w)^2), with A^2 = 4/3.
        for flags, density in [(["--pnoise"], FOUR_K_T / 1e3),
                               (["--add-noise", "out,0,1e-22"], FOUR_K_T / 1e3 + 1e-22)]:
            result = self.solve(TANK, *flags)
            expected = density / (16 / 3 * (2e-9 * math.pi * tank_hz()) ** 2)
            self.assertAlmostEqual(db(result["pnoise"]["diffusion_s"] / expected), 0, delta=0.01)
            self.assertEqual(result["pnoise"]["missing"], ["b1"])
        isf = read_raw(self.folder / "deck.pss/deck.ppv.raw")["isf(out)"]
        self.assertAlmostEqual(max(isf), 1, delta=0.03)  # Of the order of mu.

    def test_silence_is_not_zero_noise(self):
        self.failed_after_the_orbit(QUIET_TANK, "--pnoise", cause="no noise model for b1", status="unsupported")

    def test_the_ppv_against_charges_injected_into_stock_transients(self):
        for name, node, charge, kick in [("osc3", "vp", 2e-16, ".ic v(vp)=2.2"),
                                         ("phase_shift", "b", 2e-11, ".ic v(c)=0.1")]:
            result = self.solve(circuit(name), "--pnoise", "--node", node)
            period, signal = result["period_s"], f"v({node})"
            level = result["signals"][signal]["mean"]
            orbit = read_raw(self.folder / f"{name}.pss/{name}.period.raw")
            ppv = read_raw(self.folder / f"{name}.pss/{name}.ppv.raw")[f"ppv({node})"]
            own_edge = rises(orbit["time"], orbit[signal], level)[0]

            def edges(start, coulombs):
                width = period / 200
                cards = (circuit(name).read_text().partition("\n")[2] + f"{kick}\nik 0 {node} pwl({start - width} 0 "
                         f"{start} {coulombs / width} {start + width} 0)\n")
                return rises(*self.transient(cards, signal, period / 400, 110 * period), level)
            edge = edges(period, 0)[60]
            for share in [0.1, 0.4, 0.8]:
                early, late = (edges(edge + share * period, sign * charge)[100] for sign in (1, -1))
                place = bisect(orbit["time"], (own_edge + share * period) % period)
                self.assertAlmostEqual((late - early) / (2 * charge), (ppv[place - 1] + ppv[place]) / 2,
                                       delta=0.01 * max(map(abs, ppv)), msg=name)

    def test_a_resistor_s_flicker_against_a_static_change_of_it(self):
        # With af = 2, kf is the density of its relative change at 1 Hz. Its current reverses.
        cards = circuit("phase_shift").read_text().partition("\n")[2].replace("r2 a b 10k", "r2 a b 10k f")
        cards += ".model f r kf=1e-13 af=2\n"
        low, high = (self.solve(cards, "--alter", f"r2={ohms}", "--accuracy", "1e-9")["frequency_hz"]
                     for ohms in (9990, 10010))
        noise = self.solve(cards, "--offsets", "0.1:1")["pnoise"]
        flicker = next(it for it in noise["contributors"] if it["mechanism"] == "1overf")
        expected = 1e-13 * ((high - low) / 2e-3) ** 2 / 2
        self.assertAlmostEqual(flicker["dbc_hz"][-1], db(expected), delta=0.02)
        self.assertAlmostEqual(flicker["dbc_hz"][0] - flicker["dbc_hz"][-1], 30, delta=0.05)
        self.assertClose(noise["flicker_corner_hz"], expected / (low * high * noise["diffusion_s"]), 0.02)

    def test_a_coupled_pair(self):
        # The difference of the phases relaxes at 1 / (Rc C), 3.2 kHz.
        flags = ["--offsets", "10:300k"]
        single = self.solve(TANK, *flags)["pnoise"]
        pair = self.solve(circuit("coupled_pair"), *flags, "--node", "a")["pnoise"]
        for hz, own, other, ppv in zip(*(pair[key] for key in ["offsets_hz", "dbc_hz"]), single["dbc_hz"],
                                       pair["ppv_dbc_hz"]):
            expected = db(0.5 + 0.5 / (1 + (2e4 / (2 * math.pi * hz)) ** 2))
            self.assertAlmostEqual(own - other, expected, delta=0.02)
        self.assertAlmostEqual(pair["dbc_hz"][0] - single["dbc_hz"][0], -3.01, delta=0.005)
        self.assertAlmostEqual(ppv - other, -3.01, delta=0.02)

    def test_a_buffer_s_floor(self):
        result = self.solve(TANK + "e1 x 0 out 0 1\nrb x buf 1meg\n", "--noise-node", "buf", "--spot", "1meg")
        noise = result["pnoise"]
        self.assertEqual(noise["contributors"][0]["instance"], "rb")
        self.assertAlmostEqual(noise["contributors"][0]["dbc_hz"][-1], db(FOUR_K_T * 1e6 / (4 / 3)), delta=0.01)
        self.assertGreater(noise["dbc_hz"][-1], noise["ppv_dbc_hz"][-1] + 20)

    def test_contributions_sum_to_the_total(self):
        result = self.solve(circuit("ring_div2"), "--pnoise")
        noise = result["pnoise"]
        parts = noise["contributors"]
        self.assertClose(sum(it["share"] for it in parts), 1, 1e-9)
        self.assertClose(sum(it["diffusion_s"] for it in parts), noise["diffusion_s"], 1e-9)
        for k, total in enumerate(noise["dbc_hz"]):
            self.assertAlmostEqual(db(sum(10 ** (it["dbc_hz"][k] / 10) for it in parts)), total, 6)
        self.assertLessEqual(noise["estimated_error_db"], 0.05)

    def test_krylov_and_dense_noise_agree(self):
        dense, krylov = (self.solve(circuit("colpitts"), "--pnoise", "--linear-solver", method, *more)["pnoise"]
                         for method, more in [("dense", []), ("krylov", ["--memory", "0", "--segments", "3"])])
        for key in ["dbc_hz", "amplitude_dbc_hz", "upper_dbc_hz"]:
            for a, b in zip(dense[key], krylov[key]):
                self.assertAlmostEqual(a, b, delta=0.05)

    def test_the_estimate_covers_the_change_to_a_much_finer_mesh(self):
        usual, fine = (self.solve(circuit("astable"), "--pnoise", "--accuracy", accuracy)["pnoise"]
                       for accuracy in (1e-6, 1e-10))
        self.assertLess(fine["estimated_error_db"], 0.01)
        self.assertAlmostEqual(usual["spot_dbc_hz"], fine["spot_dbc_hz"], delta=usual["estimated_error_db"])

    def test_bad_options(self):
        self.failed_after_the_orbit(TANK, "--offsets", "1:4meg", cause="half the frequency")
        self.failed_after_the_orbit(TANK, "--noise-harmonic", "2", cause="no carrier at harmonic 2")
        self.refused(TANK, "--add-noise", "out,x,1e-20", cause="no node 'x'")
        self.refused(TANK, "--offsets", "0:1k", cause="--offsets")
