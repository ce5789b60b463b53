"""Runs of a second or more, which are where speed counts: each one's name, deck and accuracy."""
from compare_speed import DECKS
from rings import ring

LADDER = "".join(f"r{k} n{k} n{k + 1} 1\nc{k} n{k + 1} 0 .1p\n" for k in range(3000))
LONG_RUNS = [
    ("ring of 21 stages", ring(21, 1), 1e-6),
    ("ring of 31 stages, rough", ring(31, 1), 1e-4),
    ("ring of 11 wired stages", ring(11, 10), 1e-6),
    ("ring of 5 long wires", ring(5, 100), 1e-8),
    ("ring of 11 long wires", ring(11, 90), 1e-6),
    ("RC ladder into a diode", f"t\nv1 n0 0 sin(0 1 1meg)\n{LADDER}d1 n3000 0 d\n.model d d\n", 1e-6),
    ("`clocked_div2`", (DECKS / "clocked_div2.cir").read_text(), 1e-10),
    ("diode mixer, 1,001 cycles", "t\nv1 a 0 sin(0 .7 100meg)\nv2 b a sin(0 .1 100.1meg)\n"
     "d1 b if d\nr1 if 0 1k\nc1 if 0 10p\n.model d d cjo=1p\n", 1e-5),
]
