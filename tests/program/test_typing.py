"""What a designer types is read as it is meant, or questioned."""
import math
import re

from support import NGPSS, TANK, Case, tank_hz

DIVIDER = "v1 in 0 sin(1 2 1k)\nr1 in out 50\nr2 out 0 50\n"


class Typing(Case):
    def test_units(self):
        result = self.solve(TANK, "--spot", "1MHz,10 kHz", "--spot", "1m,2mHz", "--offsets", "1kHz:1meg",
                            "--jitter-band", "12kHz:2MHz", "--accuracy", "0.01ppm", "--tper", "0.2µs")
        noise = result["pnoise"]
        self.assertEqual([spot["offset_hz"] for spot in noise["spots"]], [1e6, 1e4, 1e-3, 2e-3])
        self.assertEqual(noise["jitter"]["band_hz"], [12e3, 2e6])
        self.assertTrue(1e-11 < result["estimated_error"] < 1e-8)
        tuned = self.solve(TANK, "--tune", "c1", "--target", "4.5MHz")
        self.assertClose(tuned["frequency_hz"], 4.5e6, 1e-5)
        loaded = self.solve(DIVIDER, "--alter", "r2=1Mohm")
        self.assertClose(loaded["signals"]["v(out)"]["mean"], 1e6 / (1e6 + 50), 1e-6)

    def test_megahertz_for_a_parameter(self):
        deck = ".param f=1k\nv1 out 0 sin(0 1 {f})\nr1 out 0 1\n"
        self.assertClose(self.solve(deck, "--param", "f=2.5MHz")["frequency_hz"], 2.5e6, 1e-12)
        self.assertWarns(self.solve(deck.replace("1k", "2.5MHz")), "deck.cir:2: ngspice takes 2.5MHz as 2.5 mHz")

    def test_doubtful_numbers(self):
        for flag, text in [("--spot", "1M"), ("--offsets", "1k:20M"), ("--jitter-band", "1k:1mhz")]:
            self.refused(TANK, flag, text, cause="mega or milli")
        self.refused(TANK, "--spot", "10us", cause="not a frequency")
        self.refused(TANK, "--tper", "0,2u", cause="0.2u")

    def test_near_names(self):
        self.write("corners.lib", ".lib typical\n.param k=1\n.endl\n.lib slow\n.param k=2\n.endl\n")
        deck = ".lib corners.lib typical\n.param rload=50\nvsupply s 0 1\nrs s 0 1\n" + DIVIDER
        for flags, meant in [("--pnosie", "--pnoise"), ("--harmonic 3", "--harmonics"), ("--format cvs", "csv"),
                             ("--node otu", "out"), ("--node in,ouy", "out"), ("--save v(vout)", "out"),
                             ("--save i(vsuply)", "vsupply"), ("--alter vsuply=2", "vsupply"),
                             ("--param rlaod=1", "rload"), ("--corner solw", "slow"), ("--load r22", "r2")]:
            self.refused(deck, *flags.split(), cause=f"did you mean '{meant}'?")
        self.refused(deck.replace("typical", "typicla"), cause="did you mean 'typical'?")
        self.refused(deck, "--alter", "rload=1", cause="--param")
        self.assertNotIn("did you mean", self.refused(deck, "--node", "elsewhere", cause="v(in)")["message"])

    def test_a_decimal_comma(self):
        self.refused(TANK.replace("1n", "1,5n"), cause="deck.cir:2: ngspice reads 1,5n as two numbers")
        for card in ["v2 a 0 dc 1,8", "i2 out 0 0,5m", "e2 a 0 out 0 2,5", ".param x=1,5n", "r2 out 0 {4,7k}"]:
            self.refused(TANK + card + "\n", cause="deck.cir:6")
        self.assertWarns(self.solve(DIVIDER.replace("1 2 1k", "1 2,5 1k"), "--no-verify"), "write 2.5")
        lists = "v2 1 0 sin(0,1,1k)\nr3 1,2 1k tc=0,0\nr4 2 0 1k\ne1 3 0 1,2 10\nv3 4 0 pwl(0,0 1u,5)\n"
        self.assertEqual(self.solve(DIVIDER + lists)["warnings"], [])

    def test_ten_thousand_harmonics(self):
        """Those of a trapezoid are the product of two sincs."""
        signal = self.solve("v1 out 0 pulse(0 1 0 7n 7n 293n 1u)\nr1 out 0 1\n", "--harmonics", "10000",
                            "--save", "out", "--no-report")["signals"]["v(out)"]
        for k, harmonic in enumerate(signal["harmonics"], 1):
            exact = 2 * math.sin(0.3 * math.pi * k) * math.sin(0.007 * math.pi * k) / (0.007 * (math.pi * k) ** 2)
            self.assertAlmostEqual(harmonic["amplitude"], abs(exact), delta=1e-9, msg=k)

    def test_many_parameters(self):
        """In any order, with the last definition counting, and more in one sum than ngspice's own 99."""
        chain = "".join(f"{'+' if k > 10000 else '.param'} p{k}={{p{k - 1}+1}}\n" for k in range(1, 20000))
        total = "+".join(f"p{k}" for k in range(150))
        deck = f".param early={{{total}}}\n.param p0=7\n{chain}.param p0=0 farads={{(early+p19999)*1e-13}}\n"
        result = self.solve(deck + TANK.replace("1n", "{farads}"))
        self.assertClose(result["frequency_hz"], tank_hz((149 * 75 + 19999) * 1e-13), 1e-5)

    def test_several_spots(self):
        """Far from the carrier, white noise falls by 20 dB in a decade."""
        noise = self.solve(TANK, "--spot", "1k,10k")["pnoise"]
        first, second = noise["spots"]
        self.assertEqual((first["offset_hz"], first["dbc_hz"]), (noise["spot_hz"], noise["spot_dbc_hz"]))
        self.assertAlmostEqual(first["dbc_hz"] - second["dbc_hz"], 20, delta=0.01)
        self.assertTrue(0 < second["error_db"] < 0.1)
        printed = self.command(NGPSS, "deck.cir", "--spot", "1k,10k").stdout
        self.assertAlmostEqual(float(re.search(r"(\S+) dBc/Hz at 10.0 kHz", printed)[1]), second["dbc_hz"], 1)
