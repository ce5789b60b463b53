"""ngpss compare, on Qucs's own datasets and on files as people save them."""
import json
import math

from support import NGPSS, ROOT, Case, circuit

QUCS = ROOT / "compare/qucs_reference"
# Its output is 1 + cos(w t) + cos(2 w t + 60 degrees) / 4.
TONES = "b1 out 0 v=1+cos(2*pi*1k*time)+cos(4*pi*1k*time+pi/3)/4\nr1 out 0 1k\n"


def tones(time):
    return 1 + math.cos(2e3 * math.pi * time) + math.cos(4e3 * math.pi * time + math.pi / 3) / 4


class Compare(Case):
    def compare(self, result, reference, *flags, code=0):
        if isinstance(reference, (str, bytes)):
            reference = self.write("reference.txt", reference)
        run = self.command(NGPSS, "compare", result, reference, "--json", *flags)
        self.assertEqual(run.returncode, code, run.stdout)
        return json.loads(run.stdout)

    def test_qucs_transients(self):
        for name, signals in [("osc1", 2), ("osc3", 9)]:
            self.solve(circuit(name))
            found = self.compare(f"{name}.pss", QUCS / f"{name}.dat", "--tol-ppm", 1, "--tol-waveform", "0.05%")
            self.assertEqual(sum(check["measure"] == "waveform" for check in found["checks"]), signals)
        self.solve(circuit("osc3"), "--alter", "rd=6.9k")
        self.compare("osc3.pss", QUCS / "osc3.dat", code=1)

    def test_qucs_harmonic_balance(self):
        self.solve(circuit("half_wave"))
        found = self.compare("half_wave.pss", QUCS / "half_wave_hb.dat", "--tol-mean", "0.01%")
        self.assertIn(("v(out)", "mean"), [(check["signal"], check["measure"]) for check in found["checks"]])
        altered = (QUCS / "half_wave_hb.dat").read_text().replace("+8.3750", "+8.3770")
        self.compare("half_wave.pss", altered, "--tol-mean", "0.01%", code=1)

    def test_published_values(self):
        self.solve(circuit("osc1"), "--accuracy", "1e-8")
        self.compare("osc1.pss", ROOT / "compare/ads_reference/osc1.ads.txt", "--tol-ppm", 0.03)
        found = self.compare("osc1.pss", ROOT / "compare/ads_reference/osc1.qucs-copen.txt", code=1)
        self.assertAlmostEqual(found["gamma_f_ppm"], 12.6, delta=0.05)

    def test_phase_noise(self):
        self.solve(circuit("osc1"), "--pnoise")
        # f0^2 c / fm^2, for the table's c.
        self.compare("osc1.pss", "noisefreq\tout.pnmx\n1.000kHz\t-97.375\n3 kHz\t-106.917\n", "--tol-db", 0.01)
        self.compare("osc1.pss", "pnoise(1 kHz) = -96.6251\n", code=1)

    def test_its_own_formats(self):
        self.solve(circuit("colpitts"), "--pnoise", "--node", "t", "-o", "a", "--accuracy", "1e-7")
        self.solve(circuit("colpitts"), "--pnoise", "--format", "ascii,csv,qucs", "-o", "b", "--noise-node", "t")
        for ending in ["json", "period.raw", "period.csv", "spectrum.raw", "spectrum.csv", "pnoise.csv", "pss.dat"]:
            with self.subTest(ending):
                self.compare("a/colpitts.json", self.folder / f"b/colpitts.{ending}", "--tol-ppm", 1, "--tol-db", 0.05)

    def test_a_stock_raw_file(self):
        self.solve(circuit("half_wave"))
        self.stock(circuit("half_wave").read_text().partition("\n")[2] + ".options reltol=1e-6\n", "tran 1n 20u", "")
        self.compare("half_wave.pss", self.folder / "stock.raw")

    def test_conventions(self):
        self.solve(TONES)
        root = math.sqrt(2)
        for flags, first, second in [([], "1 / 0", "0.25 / 60"), ([], "1 / 50", "0.25 / 160"),
                                     (["--amplitude", "rms"], f"{1 / root} / 0", f"{0.25 / root} / 60"),
                                     (["--sided", "two"], "0.5 / 0", "0.125 / 60"),
                                     (["--phase", "sine"], "1 / 90", "0.25 / 150")]:
            text = f"freq\tVo\n0 Hz\t1 / 0\n1 kHz\t{first}\n2 kHz\t{second}\n"
            self.compare("deck.pss", text, "--map", "out=Vo", *flags)
            if flags:
                self.compare("deck.pss", text, "--map", "out=Vo", code=1)
        self.compare("deck.pss", "freq,dBm(out)\n1000,10\n2000,-2.0412\n")

    def test_as_people_save_them(self):
        self.solve(TONES)
        rows = [(k * 1e-5, tones(k * 1e-5 + 3e-4)) for k in range(350)]
        plain = "time,v(out)\n" + "".join(f"{t},{v}\n" for t, v in rows)
        german = plain.replace(",", ";").replace(".", ",")
        for name, content in {
                "plain": plain, "german": german, "utf16": plain.replace(",", "\t").encode("utf-16"),
                "title": "Messung 3; Gerät 7\n\n".encode("latin-1") + german.replace("\n", ";\r\n").encode(),
                "quoted": "".join('"' + line.replace(";", '","') + '"\n' for line in german.splitlines()),
                "remarks": plain.replace("\n", ",fine\n"),
                "spaces": "# " + plain.replace(",", "   "),
                "index": ",time,out\n" + "".join(f"{k},{t},{v}\n" for k, (t, v) in enumerate(rows)),
                "units": "Time,out\n(µs),(mV)\n" + "".join(f"{t * 1e6},{v * 1e3}\n" for t, v in rows)}.items():
            with self.subTest(name):
                self.compare("deck.pss", content, "--tol-ppm", 1)
        for content, cause in [(plain.replace("\n2e-05,", "\n2e-05,x"), "line 4"),
                               (german.replace(";", ","), "decimal commas"),
                               (plain.partition("\n")[2], "no header"), (plain.replace("out", "x"), "--map"),
                               (plain.replace("time", "x"), "time or freq"), ("", "no table")]:
            self.assertIn(cause, self.compare("deck.pss", content, code=2)["message"])
