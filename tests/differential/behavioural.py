"""Stages of B sources, and of R, L and C given by expressions."""
from . import sources
from .draft import OHMS, Draft, exact
from .networks import ammeter

# Each is defined for every argument, and stays near 1 in size for one near 1.
SMOOTH = ("sin(X)", "cos(2*X)", "tan(tanh(X))", "tanh(3*X)", "atan(2*X)", "asin(0.9*sin(X))", "acos(0.9*cos(X))",
          "sinh(tanh(X))", "cosh(sin(X))", "asinh(X)", "acosh(2+sin(X))", "atanh(0.9*tanh(X))", "exp(sin(X))",
          "ln(2+sin(X))", "log(2+cos(X))", "log10(2+sin(X))", "sqrt(1.5+sin(X))", "1/(2+sin(X))", "(-X)",
          "tanh(X)^3", "tanh(X)**2", "tanh(X)**3", "pow(tanh(X),3)", "pwr(tanh(X),3)", "pwr(sin(X),2)",
          "pow(1.5,sin(X))", "X*temper/27", "X*(1+hertz)")
KINKED = ("abs(X)", "uramp(X)", "u2(X)", "min(X,0.4)", "max(X,-0.2)", "pwl(X,-2,-1,0,0,0.5,1,2,1.2)",
          "min(max(2*X,-1),1)", "pow(abs(tanh(X)),1.5)")
JUMPING = ("u(X-0.1)", "sgn(X+0.15)", "floor(X+0.3)", "ceil(X+0.3)", "nint(1.3*X)", "(X>0.1)", "(X<=0.15 ? 1 : -0.5)",
           "ternary_fcn(X>0.1,1,0)", "(X>-0.3 && X<0.4)", "(X<-0.3 || X>=0.4)", "(!(X>0.1))", "gt0(X-0.1)",
           "le0(X+0.1)")
TIES = ("nint(X)", "nint(-X)", "floor(X)", "ceil(X)", "u(X-L)", "sgn(X-L)", "u2(X-L)", "(X>=L)", "(X>L)", "(X<=L)",
        "(X<L)", "(X==L)", "(X!=L)", "eq0(X-L)", "ne0(X-L)", "ge0(X-L)", "lt0(X-L)", "(X-L ? 1 : 2)")


def expression(d: Draft, leaves: list[str], depth: int) -> str:
    if depth == 0:
        return d.pick(*leaves)
    if d.chance(0.25):
        left, right = (expression(d, leaves, depth - 1) for _ in range(2))
        return d.pick("(X+Y)", "(X-0.5*Y)", "(X*tanh(Y))", "min(X,Y)", "max(X,Y)",
                      "(X/(2+cos(Y)))").replace("X", left).replace("Y", right)
    return d.pick(*d.pick(SMOOTH, SMOOTH, SMOOTH, SMOOTH, KINKED, KINKED, JUMPING)).replace(
        "X", expression(d, leaves, depth - 1))


def source_of(d: Draft, formula: str) -> str:
    out = d.name()
    more = d.some("tc1=2m dtemp=30", share=0.08)
    if d.chance(0.5):
        d.add("b", out, 0, f"v={formula}", more)
        return d.smoothed(out)
    d.add("b", 0, out, f"i=({formula})/{OHMS:g}", more)
    return d.loaded(out)


def function(d: Draft, node: str) -> str:
    leaves = [f"v({node})"]
    if d.chance(0.3):
        leaves.append(f"v({node},{d.smoothed(node)})")
    if d.chance(0.2):
        leaves.append(f"({OHMS:g}*i({ammeter(d, node)}))")
    return source_of(d, expression(d, leaves, d.pick(1, 2, 2)))


def feedback(d: Draft, node: str) -> str:
    """A nonlinear conductance, or a capacitance written with ddt()."""
    out = d.smoothed(node)
    v = f"v({out})"
    d.add("b", out, 0, "i=" + d.pick(f"1m*{v}*{v}*{v}", f"1m*uramp({v}-0.2)", f"1u*(exp(5*{v})-1)",
                                     f"1m*{v}*abs(v({node}))", f"{v}>0.1 ? 2m*({v}-0.1) : 0",
                                     f"{d.farads()}*ddt({v})"))
    return out


def tie(d: Draft, node: str) -> str:
    """A function that jumps, with its argument resting exactly on the jump."""
    level = d.pick(0, 0.5, 1, 1.5, 2, 2.5, -0.5, -1.5)
    if d.is_driven and d.chance(0.4):
        held = d.name()
        d.add("v", held, 0, sources.pulse_between(d, level, level + d.pick(-0.25, 0.25)))
    else:
        held = d.level(level)
    jump = d.pick(*TIES, "nint(X)", "nint(X)").replace("X", f"v({held})").replace("L", f"({level})")
    return source_of(d, f"{jump}+v({node})")


def timed(d: Draft, node: str) -> str:
    """A dependence on time that only some voltages reveal."""
    if not d.is_driven:
        return source_of(d, f"v({node})*min(1,time/{d.seconds(1, 3)})")
    tone = f"cos(2*pi*{exact(d.pick(1, 1, 2, 3) / d.cycle)}*time)"
    return source_of(d, gate(d, f"v({node})", tone))


def gate(d: Draft, volts: str, tone: str) -> str:
    return d.pick(f"{volts}*{tone}", f"{volts}>0.4 ? 1+0.5*{tone} : 0", f"uramp({volts}-0.2)*{tone}",
                  f"{volts}+u({volts}-0.15)*{tone}", f"max({volts},0.5*{tone})")


def chopped_tone(d: Draft) -> str:
    """A drive whose longest period stands in a B source alone."""
    clock = d.name()
    d.add("v", clock, 0, sources.pulse_between(d, 0, 1, d.pick(2, 4, 5)))
    return source_of(d, gate(d, f"v({clock})", f"cos(2*pi*{exact(1 / d.cycle)}*time)"))


def component(d: Draft, node: str) -> str:
    near, out, letter = d.through(node), d.name(), d.pick("r", "l", "c")
    control = d.pick(f"v({node})", f"v({out})", f"v({near},{out})")
    if d.is_driven and d.chance(0.15):
        control = f"sin(2*pi*{exact(1 / d.cycle)}*time)"
    size = {"r": d.ohms(), "l": d.henries(), "c": d.farads()}[letter]
    law = f"{size}*(1+{d.between(0.1, 0.6)}*{d.pick('tanh', 'sin', 'cos', 'u2')}({control}))"
    if letter == "c" and d.chance(0.3):
        value = f"q='{size}*(v({near},{out})+0.5*tanh(v({near},{out})))'"
    else:
        value = d.pick(f"{letter}='{law}'", f"{letter}={{{law}}}", f"'{law}'")
    d.add(letter, near, out, value, d.some("tc1=2m", "m=2", share=0.1))
    return d.loaded(out)
