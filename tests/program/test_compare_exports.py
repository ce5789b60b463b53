"""ngpss compare, on what other simulators and oscilloscopes export, and on stale results."""
import cmath
import json
import math
import os
import shutil
import struct
from pathlib import Path

from support import NGPSS, ROOT, Case

FILES = ROOT / "tests/stored/exports"
# v(x1.n) is a 1 kHz sine behind 1 kohm and 100 nF, and v(in) the sine itself.
RC = "v1 in 0 sin(0 1 1k)\nx1 in lowpass\n.subckt lowpass a\nr1 a n 1k\nc1 n 0 100n\n.ends\n"
SOURCE, FILTERED = -1j, -1j / (1 + 2e3j * math.pi * 1e-4)


def wave(phasor, time):
    return (phasor * cmath.exp(2e3j * math.pi * time)).real


def rows(pattern, count=350, step=1e-5, start=0.0):
    times = [start + k * step for k in range(count)]
    return "".join(pattern.format(k=k, t=t, a=wave(SOURCE, t), n=wave(FILTERED, t)) + "\n" for k, t in enumerate(times))


def ltspice_raw(flags="", gain=1.0, encoding="utf-16-le"):
    """Time is a double whose sign means nothing, and is counted from the offset."""
    times = [k * 1e-5 for k in range(350)]
    number = "d" if "double" in flags else "f"
    columns = [[struct.pack("d", -t if k % 3 == 1 else t) for k, t in enumerate(times)]]
    columns += [[struct.pack(number, wave(phasor, t + 2.5e-4)) for t in times] for phasor in (SOURCE, gain * FILTERED)]
    header = (f"Title: * C:\\rc.asc\nDate: now\nPlotname: Transient Analysis\nFlags: real forward {flags}\n"
              "No. Variables: 3\nNo. Points:          350\nOffset:   2.5000000000000000e-004\n"
              "Command: Linear Technology Corporation LTspice XVII\nVariables:\n\t0\ttime\ttime\n"
              "\t1\tV(in)\tvoltage\n\t2\tV(x1:n)\tvoltage\nBinary:\n")
    groups = columns if "fastaccess" in flags else zip(*columns)
    return header.encode(encoding) + b"".join(b"".join(group) for group in groups)


class Comparing(Case):
    def compare(self, result, reference, *flags, code=0):
        if isinstance(reference, (str, bytes)):
            reference = self.write("reference.txt", reference)
        run = self.command(NGPSS, "compare", result, reference, "--json", *flags)
        self.assertEqual(run.returncode, code, run.stdout)
        return json.loads(run.stdout)

    def assertRefused(self, result, reference, cause):
        self.assertIn(cause, self.compare(result, reference, code=2)["message"])

    def assertCompared(self, found, *signals):
        self.assertEqual({check["signal"] for check in found["checks"]} - {"frequency"}, set(signals))


def difference(found, measure):
    return next(check["difference"] for check in found["checks"] if check["measure"] == measure)


class StoredFiles(Comparing):
    def test_values_are_not_dropped(self):
        self.solve(FILES / "tank.cir")
        amplitude = 2 / math.sqrt(3)
        for name, volts in [("ltspice_fft_cartesian.txt", 70), ("ltspice_fft_polar.txt", 100),
                            ("tank_with_unit.csv", 70)]:
            with self.subTest(name):
                found = self.compare("tank.pss", FILES / name, code=1)
                self.assertClose(difference(found, "harmonics"), 100 * (volts - amplitude) / (2 * amplitude), 1e-3)

    def test_viva_and_oscilloscopes(self):
        self.solve(FILES / "tank.cir", "--pnoise")
        for name in ["viva_tran.csv", "scope_units.csv", "scope_sequence.csv"]:
            with self.subTest(name):
                # They hold a pure cosine, and van der Pol's third harmonic is mu / 16 of the swing.
                found = self.compare("tank.pss", FILES / name, "--tol-harmonic", "0.25%", "--tol-waveform", "0.3%",
                                     "--tol-ppm", 20)
                self.assertCompared(found, "v(out)")
                self.assertClose(difference(found, "harmonics"), 100 * 1e-3 * math.sqrt(1e-6 / 1.1e-9) / 16, 0.05)
                if name.startswith("scope"):
                    self.assertWarns(found, "ch1, is taken for v(out)")
        for name in ["viva_pnoise.csv", "plain_pnoise.csv"]:
            self.assertCompared(self.compare("tank.pss", FILES / name, "--tol-db", 0.05), "phase noise")

    def test_xyce(self):
        self.solve(FILES / "compare_rc.cir")
        for name in ["compare_rc_period.prn", "compare_rc_spectrum.prn"]:
            found = self.compare("compare_rc.pss", FILES / name, "--tol-ppm", 0.01, "--tol-harmonic", 1e-5)
            self.assertCompared(found, "v(out)")
            self.assertEqual(found["warnings"], [])
        self.compare(FILES / "compare_rc_period.prn", FILES / "compare_rc_period.prn")

    def test_mdif(self):
        self.solve(FILES / "rc_for_mdif.cir")
        for name in ["option_line.mdf", "remark_in_block.mdf", "string_column.mdf"]:
            found = self.compare("rc_for_mdif.pss", FILES / name, "--tol-harmonic", 1e-5)
            self.assertCompared(found, "v(out)")
        self.assertWarns(found, "tag holds text")
        text = (FILES / "option_line.mdf").read_text()
        in_db = text.replace("MA", "DB").replace(" 0 0\n", " -300 0\n").replace("0.8465307128935853", "-1.447146")
        self.compare("rc_for_mdif.pss", in_db, "--tol-harmonic", 1e-5)
        self.compare("rc_for_mdif.pss", text.replace("MHz", "kHz"), code=1)
        self.assertRefused("rc_for_mdif.pss", text.replace("MA", "MX"), "line 2: 'mx' means nothing")


class Formats(Comparing):
    def setUp(self):
        super().setUp()
        self.solve(RC, "--node", "x1.n")

    def test_ltspice_raw_files(self):
        for flags in ["", "double", "fastaccess"]:
            with self.subTest(flags):
                found = self.compare("deck.pss", ltspice_raw(flags), "--tol-waveform", 1e-5)
                self.assertCompared(found, "v(in)", "v(x1.n)")
                self.assertEqual(found["reference_format"], "LTspice raw")
        self.compare("deck.pss", ltspice_raw(encoding="ascii"))
        self.compare("deck.pss", ltspice_raw(gain=1.01), code=1)
        self.assertRefused("deck.pss", ltspice_raw("stepped"), ".step sweep")
        self.assertRefused("deck.pss", ltspice_raw()[:-1], "ends before")
        self.assertRefused("deck.pss", ltspice_raw() + bytes(range(16)), "goes on after")

    def test_an_fft_of_several_periods(self):
        def export(between_db):
            lines = [(250 * k, 20 * math.log10(abs(FILTERED) / math.sqrt(2)) if k == 4 else between_db if k == 6
                      else -150) for k in range(1, 13)]
            return "Freq.\tV(x1:n)\n" + "".join(f"{f:e}\t({db:e}dB,{30:e}°)\n" for f, db in lines)
        self.compare("deck.pss", export(-150).encode("latin-1"), "--amplitude", "rms")
        self.assertWarns(self.compare("deck.pss", export(-150), code=1), "--amplitude rms")
        found = self.compare("deck.pss", export(-40), "--amplitude", "rms", code=1)
        self.assertClose(difference(found, "between"), math.sqrt(2) / (2 * abs(FILTERED)), 1e-4)

    def test_xyce_s_columns(self):
        across = SOURCE - FILTERED
        text = "Index FREQ Re(V(IN,X1:N)) Im(V(IN,X1:N)) Re({V(IN)+4.0}) Im({V(IN)+4.0}) IM(V1) IP(V1) IDB(V1)\n"
        for k, f in enumerate([-1e3, 0, 1e3]):
            a, b, c = [(z if f > 0 else z.conjugate()) / 2 if f else 0j for z in (across, SOURCE, -across / 1e3)]
            text += f"{k} {f} {a.real} {a.imag} {b.real + 4} {b.imag} {abs(c)} {math.degrees(cmath.phase(c))} -9\n"
        text = text.replace("X1:N", "X1.N") + "End of Xyce(TM) Simulation\n"
        found = self.compare("deck.pss", text, "--tol-harmonic", 1e-5)
        self.assertCompared(found, "v(in,x1.n)", "v(in)", "i(v1)")
        self.assertWarns(found, "IDB(V1)")

    def test_few_samples_of_one_period(self):
        for count in [3, 5, 21]:
            self.compare("deck.pss", "Index TIME V(IN)\n" + rows("{k} {t:.8e} {a:.8e}", count, 1e-3 / count),
                         "--tol-ppm", 0.1, "--tol-harmonic", 1e-6)
        found = self.compare("deck.pss", "time,in\n" + "".join(
            f"{k / 21 * 1.002e-3},{wave(SOURCE, k / 21e3)}\n" for k in range(21)), code=1)
        self.assertAlmostEqual(found["gamma_f_ppm"], 1e6 * (1 - 1 / 1.002), delta=0.1)

    def test_viva(self):
        first, second = rows("{t},{a}", 350).splitlines(), rows("{t},{n}", 500, 7e-6).splitlines()
        body = "".join(f"{first[k] if k < 350 else ' , '},{line}\n" for k, line in enumerate(second))
        for a, n in [("/in", "/X1/n"), ("v /in; tran (V)", "v /1/n; tran (V)"), ('VT("/in")', 'VT("/X1/n")'),
                     ('v("/in" ?result "pss_td")', 'v("/X1/n" ?result "pss_td")')]:
            with self.subTest(a):
                found = self.compare("deck.pss", f"{a} X,{a} Y,{n} X,{n} Y\n{body}", "--tol-waveform", 1e-5)
                self.assertCompared(found, "v(in)", "v(x1.n)")
        self.compare("deck.pss", "Run of Tuesday\n\n/in X,/in Y,note\n" + rows("{t},{a},fine"))
        for name in ["v /in; pss dB20(V)", "dB20(v /in); pss (dB)", "/in (dB)", "/in [dB]"]:
            self.compare("deck.pss", f"{name} X,{name} Y\n1000,0\n2000,-200\n")
        self.assertRefused("deck.pss", "/in X,/in Y\n0,0\n1,1\n2,0\n", "may be time or frequency")
        vcsv = ";Version, 1, 0\n;/in,;/X1/n\n;X, Y,;X, Y\n;Re, Re,;Re, Re\n;time, V,;time, V\n;s, V,;s, V\n"
        self.assertCompared(self.compare("deck.pss", vcsv + rows("{t},{a},{t},{n}")), "v(in)", "v(x1.n)")

    def test_oscilloscopes(self):
        settings = ["Record Length,3.5e+02,", "Sample Interval,1e-05,", "Source,CH2,", "Model Number,TBS1072B,"]
        beside = "".join(f"{settings[k] if k < 4 else ',,'},{line}\n"
                         for k, line in enumerate(rows("   {t:.9f},  {n:.6f},").splitlines()))
        for name, text in {
                "Tektronix, settings beside": beside,
                "Tektronix, settings above": "Model,DPO2024\nFirmware Version,1.52\n\nRecord Length,350\nLabel,\n"
                                             "TIME,CH2\n" + rows("{t},{n}"),
                "Siglent": "Record Length,Analog:350\nHorizontal Scale,200.00,,,\nSource,CH2\nSecond,Volt\n"
                           + rows(" {t:.11f},{n}"),
                "Keysight": "x-axis,2\nsecond,Volt\n-1.01E-03,\n" + rows("{t:+E},{n:+E}", start=-1e-3),
                "Rigol, no X": "CH2,Start,Increment,\nVolt,-1e-3,1e-5\n" + rows("{n},"),
                "Rigol, units in names": "Time(s),CH2(V)\n" + rows("{t},{n}")}.items():
            with self.subTest(name):
                found = self.compare("deck.pss", text, "--map", "x1.n=CH2", "--tol-waveform", 1e-5)
                self.assertCompared(found, "v(x1.n)")
        two = "X,CH1,CH2,Start,Increment,\nSequence,Volt,Volt,-1e-3,1e-5\n" + rows("{k},{a},{n},")
        self.assertRefused("deck.pss", two, "--map")
        self.compare("deck.pss", two, "--map", "in=CH1", "--map", "x1.n=CH2")
        self.compare("deck.pss", two, "--map", "in=CH2", "--map", "x1.n=CH1", code=1)

    def test_units_on_values(self):
        for value in ["1 Vpk", "707.107 mVrms", "2 Vpp", "10 dBm", "0 dBV"]:
            self.compare("deck.pss", f"freq,in\n1 kHz,{value}\n", "--tol-harmonic", 1e-5)
        self.assertRefused("deck.pss", "freq,in,x1.n\n1 kHz,1,70 Vpeek\n", "line 2: '70 Vpeek' under x1.n")
        self.assertRefused("deck.pss", "freq,in\n1 kHz,1 V\n2 kHz,0 dBm\n", "line 3: '0 dBm' under in has another unit")
        self.assertRefused("deck.pss", "in.h1 = 1 dBm\n", "does not fit")

    def test_what_is_left_out_is_named(self):
        plain = "time,in\n" + rows("{t},{a}")
        for text, warning in [("time,in,note\n" + rows("{t},{a},fine"), "'fine' under note"),
                              ("time,in,stamp\n" + rows("{t},{a},24.12.2026"), "under stamp"),
                              ("time,,in\n" + rows("{t},{n},{a}"), "column 2"),
                              ("time,in,in\n" + rows("{t},{a},{n}"), "repeat another column"),
                              ("time,in,vdb(in)\n" + rows("{t},{a},{n}"), "vdb(in)"),
                              (plain + plain.splitlines(True)[-1], "1 of 351 rows repeat"),
                              (plain + "\nvdd,gain\n1,2\n", "vdd, gain"),
                              ("freq,in,harmless\n1000,1,0.5\n", "v(harmless)"),
                              ("in.h1 = 1\nin.h900 = 1\n", "harmonics of v(in) above 500"),
                              ("freq,in\n-1000,0.2\n1000,0.5\n", "differs at negative frequencies")]:
            with self.subTest(warning):
                self.assertWarns(self.compare("deck.pss", text), warning)
        for text, cause in [(plain.replace("\n2e-05,", "\nnan,nan\n2e-05,"), "line 4"),
                            (plain.replace("\n2e-05,", "\n1.5e-05\n2e-05,"), "line 4: there is no value under in"),
                            ("freq,in\n1000,5\n1000,1\n", "comes again"), ("freq,in\n1000,n/a\n", "'n/a' under in"),
                            ("in.h1 = 5\nin.h1 = 1\n", "line 2")]:
            with self.subTest(cause):
                self.assertRefused("deck.pss", text, cause)

    def test_harmonics_beyond_the_result_s_own(self):
        self.compare("deck.pss", "in.h1 = 1\nin.h15 = 0\n")
        self.compare("deck.pss", "in.h1 = 1\nin.h15 = 0.1\n", code=1)


class Results(Comparing):
    AGREEING = "frequency = 1 kHz\nin.h1 = 1\n"

    def test_any_folder(self):
        self.solve(RC, "-o", "run 7")
        self.write("run 7/notes.json", "{}")
        self.assertEqual(self.compare("run 7", self.AGREEING)["warnings"], [])
        self.solve(FILES / "compare_rc.cir", "-o", "run 7")
        self.assertRefused("run 7", self.AGREEING, "compare_rc, deck")
        (self.folder / "empty").mkdir()
        self.assertRefused("empty", self.AGREEING, "no result")

    def test_a_later_run_that_failed(self):
        self.solve(RC)
        self.solve(RC.replace("sin(0 1 1k)", "1"), status="no_oscillation")
        self.assertRefused("deck.pss", self.AGREEING, "no_oscillation")
        self.assertWarns(self.compare("deck.pss/deck.json", self.AGREEING), "a later run failed")

    def test_a_deck_that_was_changed(self):
        self.write("deck.cir", "title\n" + RC)
        self.solve(Path("deck.cir"), "-o", "runs/first")
        self.assertEqual(self.compare("runs/first", self.AGREEING)["warnings"], [])
        deck = self.write("deck.cir", "title\n" + RC.replace("100n", "1n"))
        later = (self.folder / "runs/first/deck.json").stat().st_mtime + 5
        os.utime(deck, (later, later))
        self.assertWarns(self.compare("runs/first", self.AGREEING), "deck.cir was changed")

    def test_a_file_of_the_deck_that_was_changed(self):
        self.write("outer.inc", ".lib parts/inner.lib tt\n")
        self.write("parts/inner.lib", f".lib tt\n{RC}.endl\n")
        self.write(".spiceinit", "option temp=27\n")
        self.solve(".include outer.inc\n")
        run = (self.folder / "deck.pss/deck.json").stat().st_mtime
        for name in ["outer.inc", "parts/inner.lib", ".spiceinit"]:
            self.assertEqual(self.compare("deck.pss", self.AGREEING)["warnings"], [])
            os.utime(self.folder / name, (run + 5, run + 5))
            self.assertWarns(self.compare("deck.pss", self.AGREEING), f"{name} was changed")
            os.utime(self.folder / name, (run - 5, run - 5))
        (self.folder / "parts/inner.lib").unlink()
        self.assertWarns(self.compare("deck.pss", self.AGREEING), "outer.inc:1: cannot find")

    def test_the_period_of_another_run(self):
        self.solve(RC.replace("100n", "200n"), "--node", "x1.n", "-o", "other")
        self.solve(RC, "--node", "x1.n")
        shutil.copy(self.folder / "other/deck.period.raw", self.folder / "deck.pss")
        self.assertWarns(self.compare("deck.pss", "time,x1.n\n" + rows("{t},{n}")), "is of another run")

    def test_an_orbit_whose_analysis_failed(self):
        result = self.solve(RC)
        self.write("failed/deck.failed.json", json.dumps(
            {**result, "status": "not_converged", "message": "too coarse", "failed_analysis": "pac"}))
        self.assertWarns(self.compare("failed", self.AGREEING), "pac failed: too coarse")

    def test_a_driven_circuit_s_noise(self):
        result = self.solve(RC)
        self.write("noisy.json", json.dumps(
            {**result, "pnoise": {"frequencies_hz": [10, 1000], "v2_per_hz": [1e-16, 1e-20]}}))
        self.assertCompared(self.compare("noisy.json", "freq,out (V/sqrt(Hz))\n100,1e-9\n", "--tol-db", 1e-6),
                            "output noise")
        found = self.compare("noisy.json", "frequency,v2_per_hz\n100,1e-17\n", code=1)
        self.assertAlmostEqual(difference(found, "worst"), -10)
        self.assertRefused("noisy.json", "pnoise(100) = -90\n", "phase noise at 0 of")
