"""What the tests of small signals share: stock ngspice's AC analyses, and tones in its transients."""
import bisect
import cmath
import math
from array import array

from support import NEWER, STOCK, Case, circuit

BOLTZMANN = 1.380649e-23
KT = BOLTZMANN * 300.15
# ngspice 46 joins the installed release wherever bench/fetch-peer has unpacked it.
PROGRAMS = [STOCK, *([NEWER] if NEWER.exists() else [])]

TRACK_AND_HOLD = """vin in 0 0
vclk clk 0 pulse(0 1 0 1p 1p {track - 1p} 1u)
s1 in out clk 0 s
c1 out 0 {farads}
.model s sw vt=0.5 ron={ohms} roff=1e16
"""


def track_and_hold(ohms, farads=1e-12, track_s=0.4e-6):
    return f".param ohms={ohms} farads={farads} track={track_s}\n" + TRACK_AND_HOLD


def cards_of(name):
    return circuit(name).read_text().split("\n", 1)[1]


def gains(pairs):
    return [complex(*pair) for pair in pairs]


def decibels(ratio):
    return 20 * math.log10(abs(ratio))


def phasor(times, values, hz, span_s):
    """The peak phasor of the cosine at `hz`, over the last `span_s` of a transient."""
    start = times[-1] - span_s
    first = bisect.bisect_right(times, start)
    share = (start - times[first - 1]) / (times[first] - times[first - 1])
    ts = [start, *times[first:]]
    vs = [values[first - 1] + share * (values[first] - values[first - 1]), *values[first:]]
    # Without its mean, the trapezoidal rule leaks nothing of that into the tone.
    mean = sum((u - t) * (v + w) for t, u, v, w in zip(ts, ts[1:], vs, vs[1:])) / 2 / span_s
    turned = [(v - mean) * cmath.exp(-2j * math.pi * hz * t) for t, v in zip(ts, vs)]
    return sum((u - t) * (v + w) for t, u, v, w in zip(ts, ts[1:], turned, turned[1:])) / span_s


class SmallSignalCase(Case):
    def stock_ac(self, cards, sweep, program=STOCK):
        """Frequencies and v(out). The cards give the input its `ac 1`."""
        self.stock(cards, f"ac {sweep}", "v(out)", program)
        data = array("d", (self.folder / "stock.raw").read_bytes().partition(b"Binary:\n")[2])
        return list(data[0::4]), [complex(re, im) for re, im in zip(data[2::4], data[3::4])]

    def stock_noise(self, cards, sweep, program=STOCK):
        """The densities at v(out), and referred to vin."""
        data = self.stock(cards, f"noise v(out) vin {sweep}\nsetplot noise1", "onoise_spectrum inoise_spectrum",
                          program)
        return [[root * root for root in data[name]] for name in ("onoise_spectrum", "inoise_spectrum")]

    def assertGain(self, gain, expected, relative, message=""):
        self.assertLessEqual(abs(gain - expected), relative * abs(expected), f"{gain} for {expected} {message}")
