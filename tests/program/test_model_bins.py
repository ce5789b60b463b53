"""A PDK's binned models, of which ngspice is given only those in use."""
from support import Case

BINS = 40


def parameters(k):
    return f"+ vth0 = {0.3 + k / 200}\n" + "+ toxe = 4n\n" * 60


LIBRARY = (".subckt fet d g w=1u\nm1 d g 0 0 n w={w} l=1u\n" + "".join(
    f".model n.{k} nmos\n+ level = 54 version = 4.8\n+ lmin = 0.5u lmax = 2u\n"
    f"+ wmin = {k + 1}u wmax = {k + 2}u\n{parameters(k)}" for k in range(BINS)) + ".ends\n")
STAGE = (".param wide=7.5u\nvd vd 0 1.8\nvg g 0 sin(0.7 0.1 1meg)\nr1 vd out 2k\n"
         "x1 out g fet w={wide}\nx2 out g fet w=2.5u\n")


class Bins(Case):
    def assertLikeStock(self, signal, cards):
        _, values = self.transient(cards, "v(out)", 2e-10, 2e-6)
        self.assertLevels(signal, {"min": min(values), "max": max(values)}, 1e-4)

    def test_each_transistor_gets_its_own_bin(self):
        self.assertLikeStock(self.solve(LIBRARY + STAGE)["signals"]["v(out)"], LIBRARY + STAGE)

    def test_a_sweep_may_cross_bins(self):
        points = self.solve(LIBRARY + STAGE, "--sweep", "wide=7.5u,12.5u")["sweep"]
        self.assertLikeStock(points[1]["signals"]["v(out)"], LIBRARY + STAGE.replace("7.5u", "12.5u"))

    def test_so_may_a_parameter_that_a_control_block_alters(self):
        result = self.solve(LIBRARY + STAGE + ".control\nalterparam wide=12.5u\nreset\n.endc\n")
        self.assertLikeStock(result["signals"]["v(out)"], LIBRARY + STAGE.replace("7.5u", "12.5u"))

    def test_a_size_with_no_bin_is_refused_by_name(self):
        self.refused(LIBRARY + STAGE.replace("7.5u", "99u"), cause="m.x1.m1")

    def test_a_bin_is_read_only_if_it_is_used(self):
        broken = LIBRARY.replace(parameters(6), "+ vth0 = {nonsense}\n" + parameters(6))
        self.solve(broken + STAGE.replace("7.5u", "12.5u"))
        self.refused(broken + STAGE, cause="nonsense")
