"""Independent sources. Every drive repeats with the draft's cycle."""
from .draft import OHMS, Draft, exact, number


def delay(d: Draft) -> str:
    return exact(d.cycle * d.pick(0, 0, 0.1, 0.25, 0.5, 1, 1.3, 2.75))


def phase(d: Draft) -> int:
    return d.pick(0, 30, 90, 180, -45, 400)


def cut(d: Draft, values: list[object], least: int) -> str:
    """Leaves out some of the last values."""
    kept = values[:d.pick(least, d.random.randint(least, len(values)))]
    return d.pick(" ", " ", " ", ", ").join(map(str, kept))


def sine(d: Draft, size: float, cycles: int) -> str:
    offset = d.pick(0, 0, d.between(-0.5, 0.5)) * size
    return f"sin({cut(d, [number(offset), number(size), exact(cycles / d.cycle), delay(d), 0, phase(d)], 3)})"


def pulse_between(d: Draft, low: float, high: float, cycles: int = 1) -> str:
    """An edge of 0 stands for the print step, and a width of 0 for the whole run or for none."""
    period = d.cycle / cycles
    rise, fall = (d.pick(0, 0.001, 0.01, 0.02, 0.05, 0.1, 0.2) for _ in range(2))
    width = d.pick(0.05, 0.2, 0.3, 0.4, 0.5, 0.55)
    if d.chance(0.1):
        rise, fall, width = d.pick((0.5, 0.499, 0.001), (0.25, 0.25, 0.5), (0.9, 0.05, 0.05), (0.1, 0.1, 0))
    times = " ".join(exact(period * share) for share in (rise, fall, width, 1))
    return f"pulse({number(low)} {number(high)} {delay(d)} {times})"


def pulse(d: Draft, size: float, cycles: int) -> str:
    return pulse_between(d, *d.pick((0, size), (-size, size), (size, 0), (size, -size / 2)), cycles)


def piecewise(d: Draft, size: float, cycles: int) -> str:
    lead = d.pick(0, 0, 0.5, 1.25)
    shares = [0, *sorted(d.random.sample(range(1, 20), d.random.randint(1, 4))), 20]
    levels = [d.between(-1, 1) * size for _ in shares]
    levels[-1] = levels[0]
    # ngspice's steps miss the corners of repeats, so most get a short flat, whose level it cannot miss.
    flat = [0, 0.5] if d.chance(0.8) else [0]
    points = [f"{exact(d.cycle * (lead + (share + more) / 20 / cycles))} {number(level)}"
              for share, level in zip(shares, levels) for more in flat if share + more <= 20]
    return (f"pwl({'0 0 ' if lead else ''}{' '.join(points)}) r={exact(lead * d.cycle)} "
            + d.some(f"td={delay(d)}"))


def modulated(d: Draft, size: float, cycles: int) -> str:
    carrier, tone = exact(d.pick(2, 3, 4) / d.cycle), exact(1 / d.cycle)
    if d.is_newer:
        shape, values = d.pick(("sffm", [number(size), carrier, str(d.between(0, 2)), tone]),
                               ("am", [number(size * d.pick(0, 0.5, 0.75)), number(size / 2), tone, carrier]))
        return f"{shape}({cut(d, [number(size * d.pick(0, 0.3)), *values, delay(d), phase(d), phase(d)], 5)})"
    if d.chance(0.5):
        return f"sffm({cut(d, [0, number(size), carrier, d.between(0, 2), tone, phase(d), phase(d)], 5)})"
    return f"am({cut(d, [number(size / 2), d.pick(0, 1, 1.5), tone, carrier, delay(d), phase(d), phase(d)], 4)})"


def start_up(d: Draft, volts: float) -> str:
    """A waveform that ends at a constant."""
    end, t = number(volts), d.cycle
    d.waits(10)
    # In ngspice 46 a pulse with no period repeats at once.
    long = " " + exact(1e6 * t) if d.is_newer else ""
    return d.pick(
        f"pwl(0 0 {exact(t * d.between(0.1, 3))} {end})",
        f"pwl({exact(t / 2)} 0 {exact(t)} {number(1.2 * volts)} {exact(2 * t)} {end})",
        f"pulse({cut(d, [0, end, delay(d), d.seconds(0.05, 1), d.seconds()], 5 if long else 2)}{long})",
        f"pulse({end} 0 {delay(d)} {d.seconds()} {d.seconds()} {d.seconds(0.2, 1)}{long})",
        f"pulse({end} 0 0 {exact(t / 10)} {exact(t / 10)} {exact(t / 5)} {exact(0.7 * t)} 3)",
        f"exp({cut(d, [end, 0, d.seconds(), d.seconds(), d.seconds(1, 2), d.seconds()], 2)})",
        f"sin({end} 0.5 {exact(1.37 / t)} 0 {number(2 / t)})")


def supply(d: Draft, volts: float) -> str:
    if d.chance(0.88):
        return d.level(volts)
    node = d.name()
    if d.is_driven and d.chance(0.3):
        d.add("v", node, 0, f"sin({number(volts)} 0.1 {exact(d.pick(1, 2) / d.cycle)})")
    else:
        d.add("v", node, 0, start_up(d, volts))
    return node


def drive(d: Draft, cycles: int = 1) -> str:
    """A node whose voltage repeats `cycles` times in each cycle."""
    node, size = d.name(), d.pick(0.2, 0.5, 1, 1, 1, 2, 3)
    extras = d.some("dc 0.3", "ac 1", share=0.1)
    if d.chance(0.08):
        turn, t = f"2*pi*{exact(cycles / d.cycle)}*time", exact(d.cycle / cycles)
        d.add("b", node, 0, f"v={size}*" + d.pick(
            f"sin({turn})", f"cos({turn}+1)*(1-exp(-3*time/{t}))", f"tanh(4*sin({turn}))",
            f"(sin({turn})>0.3 ? 1 : -1)", f"(time/{t}-floor(time/{t}))", f"sin({turn})*u(time-1.5*{t})",
            f"sin({turn}+sin({turn}))"))
    elif d.chance(0.15):
        d.add("i", 0, node, extras, d.pick(sine, sine, pulse, modulated)(d, size / OHMS, cycles))
        d.add("r", node, 0, number(OHMS))
    else:
        d.add("v", node, 0, extras, d.pick(sine, sine, sine, sine, pulse, pulse, piecewise, modulated)(d, size, cycles))
    return node


def second_source(d: Draft, node: str) -> str:
    """Mixes in another tone, or a start-up."""
    out = d.smoothed(node)
    if d.is_driven and d.chance(0.7):
        other = drive(d, d.pick(1, 2, 4, 5))
    else:
        other = d.name()
        d.add("v", other, 0, start_up(d, d.between(-1, 1)))
    d.add("r", other, out, d.ohms())
    return out
