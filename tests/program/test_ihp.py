"""IHP SG13G2 against ngspice 46 with the same compiled models. $PDK_ROOT must hold the PDK."""
import os
import subprocess
import tempfile
import unittest
from itertools import product
from pathlib import Path

from support import ROOT, circuit, read_raw, rises
from verilog_a import COMPILER, VerilogACase

TECH = Path(os.environ.get("PDK_ROOT", "")) / "ihp-sg13g2/libs.tech"
SOURCES = ["psp103/psp103.va", "psp103/psp103_nqs.va", "r3_cmc/r3_cmc.va", "mosvar/mosvar.va"]
CORNERS = ".lib cornerMOSlv.lib mos_tt\n.lib cornerMOShv.lib mos_tt\n.lib cornerRES.lib res_typ\n"
TIGHT = ".options reltol=1e-7 trtol=1e4\n"


def ring(rfmode: int) -> str:
    return CORNERS + "vdd vdd 0 1.2\n" + "".join(
        f"xn{y} {y} {a} 0 0 sg13_lv_nmos w=1u l=0.13u rfmode={rfmode}\n"
        f"xp{y} {y} {a} vdd vdd sg13_lv_pmos w=2u l=0.13u rfmode={rfmode}\nc{y} {y} 0 10f\n"
        for a, y in ("ab", "bc", "ca"))


def stage(device: str, gate: float, supply: float, ohms: float = 2e3) -> str:
    return f"vdd vdd 0 {supply}\nvin in 0 dc {gate} ac 1\nrg in g {ohms} noisy=0\nrd vdd out 1k noisy=0\n{device}\n"


MOS_BIASES = [(0.3, 1.2), (0.6, 1.2), (1.2, 0.3), (0.9, -0.3)]
STAGES = [
    *(stage(f"x1 out g 0 0 sg13_lv_nmos w=8u l=0.13u ng=2 m=2 rfmode={rfmode}", *bias)
      for rfmode in (0, 1) for bias in MOS_BIASES),
    *(stage("x1 out g 0 0 sg13_lv_pmos w=8u l=0.13u", -gate, -supply) for gate, supply in MOS_BIASES),
    # Long, and behind a large resistance, so that its gate's induced noise counts.
    stage("x1 out g 0 0 sg13_hv_nmos w=40u l=10u ng=4", 1.5, 3, 1e5),
    *(stage(f"x1 out 0 0 {kind} w=1u l=4u m=2", 0, supply)
      for kind in ("rsil", "rppd", "rhigh") for supply in (0, 0.5, -2)),
]
VARACTORS = [stage("x1 out g 0 0 sg13_hv_svaricap w=9.74u l=0.8u nx=10", well, 2) for well in (0.5, 2.2)]
# The oscillator's capacitance. Flicker decides at the first, and white noise at the second.
AT_5_KHZ = 1e-6
AT_500_MHZ = 1e-11


@unittest.skipUnless(TECH.is_absolute() and TECH.is_dir(), "PDK_ROOT does not hold ihp-sg13g2")
class Ihp(VerilogACase):
    """With the PDK's own `.spiceinit`, and its libraries where that expects them."""
    root: Path
    peer: str

    @classmethod
    def setUpClass(cls) -> None:
        scratch = tempfile.TemporaryDirectory()
        cls.addClassCleanup(scratch.cleanup)
        cls.root = Path(scratch.name)
        folder = cls.root / "ihp-sg13g2/libs.tech/ngspice"
        (folder / "osdi").mkdir(parents=True)
        (folder / "models").symlink_to(TECH / "ngspice/models")
        for source in map(Path, SOURCES):
            library = f"osdi/{source.stem}.osdi"
            if (TECH / "ngspice" / library).exists():
                (folder / library).symlink_to(TECH / "ngspice" / library)
            else:
                subprocess.run([str(COMPILER), "-D__NGSPICE__", TECH / "verilog-a" / source, "-o", folder / library],
                               check=True, capture_output=True)
        cls.peer = subprocess.check_output([ROOT / "bench/fetch-peer"], text=True).strip()

    def setUp(self) -> None:
        super().setUp()
        self.environment.update(PDK_ROOT=str(self.root), PDK="ihp-sg13g2", SPICE_USERINIT_DIR=str(TECH / "ngspice"))

    def newer(self, cards: str, commands: str, vector: str) -> dict[str, list[float]]:
        self.write("peer.cir", f"title\n{cards}.control\nset num_threads=1\n{commands}\n"
                               f"write peer.raw {vector}\nquit\n.endc\n.end\n")
        (self.folder / "peer.raw").unlink(missing_ok=True)
        self.command(self.peer, "-b", "peer.cir")
        vectors: dict[str, list[float]] = read_raw(self.folder / "peer.raw")
        return vectors

    def test_rings_against_a_transient_extrapolated_to_step_zero(self) -> None:
        def transient_hz(cards: str, step_s: float) -> float:
            data = self.newer(cards + ".ic v(a)=0 v(b)=1.2 v(c)=0.6\n.options vntol=1e-9\n" + TIGHT,
                              f"save v(a)\ntran {step_s} 2.2n 0 {step_s}", "v(a)")
            times = rises(data["time"], data["v(a)"], 0.6)
            return float(2 / (times[-1] - times[-3]))

        for rfmode in (0, 1):
            with self.subTest(rfmode=rfmode):
                coarse, fine = (transient_hz(ring(rfmode), step_s) for step_s in (0.2e-12, 0.1e-12))
                result = self.solve(ring(rfmode))
                self.assertClose(result["frequency_hz"], fine + (fine - coarse) / 3, 1e-5)
                self.assertNotIn("conserves", str(result["warnings"]))

    def test_a_ring_with_nqs_from_initial_conditions(self) -> None:
        result = self.solve(ring(1) + ".ic v(a)=0 v(b)=1.2 v(c)=0.6 v(vdd)=1.2\n.tran 1p 5n uic\n")
        self.assertClose(result["frequency_hz"], self.solve(ring(1))["frequency_hz"], 2e-6)

    def adds_up(self, cards: str, farads: float) -> None:
        """A noiseless oscillator in series is the carrier, and half of the stage's noise is then phase noise."""
        offset_hz = 1e-5 / farads
        cards = CORNERS + cards
        result = self.solve(f"{cards}cosc osc 0 {farads}\nlosc osc 0 {1e3 * farads}\n"
                            "bosc osc 0 i=-1m*v(osc)+1m*v(osc)*v(osc)*v(osc)\n",
                            "--noise-node", "osc,out", "--node", "osc", "--offsets", f"{offset_hz}:{offset_hz}")
        self.assertEqual(result["pnoise"]["missing"], ["bosc"])
        amplitude = result["signals"]["v(osc)"]["harmonics"][0]["amplitude"]
        # The varactor's well is a behavioural resistor, which is silent in ngspice.
        total = sum(amplitude ** 2 * 10 ** (it["dbc_hz"][0] / 10) for it in result["pnoise"]["contributors"]
                    if it["instance"] != "r.x1.rww")
        hz = result["frequency_hz"]
        data = self.newer(cards + TIGHT, f"set sqrnoise\nnoise v(out) vin lin 3 {hz - 1} {hz + 1}\nsetplot noise1",
                          "onoise_spectrum")
        self.assertClose(total, data["onoise_spectrum"][1], 0.01)

    def test_the_sources_add_up_at_several_biases(self) -> None:
        for cards, farads in [*product(STAGES, (AT_5_KHZ, AT_500_MHZ)), *product(VARACTORS, [AT_500_MHZ])]:
            with self.subTest(cards, farads=farads):
                self.adds_up(cards, farads)

    def test_the_example_against_a_transient(self) -> None:
        result = self.solve(circuit("ihp_vco"), "--pnoise", "--node", "outp")
        self.assertEqual(result["pnoise"]["missing"], [])
        cards = "".join(circuit("ihp_vco").read_text().splitlines(True)[1:-1])
        data = self.newer(cards + "ikick outp outn pulse(0 1m 10p 10p 10p 20p 1)\n",
                          "save v(outp)\ntran 0.2p 30n 0 0.2p", "v(outp)")
        times = rises(data["time"], data["v(outp)"], 2.5)
        self.assertClose(result["frequency_hz"], 20 / (times[-1] - times[-21]), 3e-4)
