"""Stages of XSPICE code models."""
from .draft import OHMS, Draft, number


def block(d: Draft, node: str) -> str:
    """From voltages to a voltage or a current, without state."""
    other, out = d.smoothed(node), d.name()
    pins, card = d.pick(
        (node, f"gain gain={d.between(-2, 2)} in_offset=0.1 out_offset=-0.2"),
        (f"%vd({node} {other})", "gain gain=1.5"),
        (f"[{node} {other}]", "summer in_gain=[1 -0.7] in_offset=[0.1 0]"),
        (f"[{node} {other}]", "mult out_gain=0.5 in_offset=[0.2 0.5]"),
        (f"{node} {other}", "divide den_offset=2 den_lower_limit=0.5 den_domain=0.1"),
        (node, f"limit gain=3 out_lower_limit=-1 out_upper_limit=0.8 limit_range={d.pick(1e-6, 0.01, 0.3)}"),
        (node, f"pwl x_array=[-2 -0.3 0.4 2] y_array=[-1 -0.8 0.9 1] input_domain={d.pick(0.01, 0.2)} fraction=true"),
        (f"{node} {d.level(0.8)} {d.level(-0.5)}", "climit gain=2 upper_delta=0.1 lower_delta=0.1 limit_range=0.1"))
    d.add("a", pins, out, d.model(card))
    return d.smoothed(out)


def two_pole(d: Draft, node: str) -> str:
    near, out = d.through(node), d.name()
    pins, card = d.pick(
        (f"{node} %gd({near} {out})",
         f"aswitch cntl_off=0 cntl_on=0.5 r_off=1meg r_on=100 log={d.pick('true', 'false')}"),
        (f"%gd({node} 0) %gd({near} {out})", "pswitch cntl_off=0 cntl_on=0.5 r_off=1meg r_on=100 log=true"),
        (f"{near} {out}", f"sidiode ron=20 roff=1meg vfwd=0.3 vrev=1.5 {d.some('epsilon=0.1 revepsilon=0.1')}"),
        (f"{near} {out}", "zener v_breakdown=1.2 i_breakdown=1m r_breakdown=20 i_sat=1p"),
        (f"{near} {out} 0", "potentiometer position=0.3 r=2k"),
        (f"%hd({near} {out})", f"capacitoric c={d.farads()} ic=0.2"),
        (f"%gd({near} {out})", f"inductoric l={d.henries()} ic=0"))
    d.add("a", pins, d.model(card))
    return d.loaded(out)


def with_state(d: Draft, node: str) -> str:
    out, rate = d.name(), 1 / d.cycle
    pins, card = d.pick(
        (node, f"s_xfer num_coeff=[1] den_coeff=[{d.seconds()} 1] int_ic=[0]"),
        (node, f"s_xfer num_coeff=[1 0] den_coeff=[1 1 1] int_ic=[0 0] denormalized_freq={number(8 * rate)}"),
        (f"%vd({node} {out})", f"int gain={number(5 * rate)} out_lower_limit=-5 out_upper_limit=5"),
        (node, "hyst in_low=-0.1 in_high=0.1 hyst=0.1 out_lower_limit=-1 out_upper_limit=1 input_domain=0.01"),
        (node, f"slew rise_slope={number(4 * rate)} fall_slope={number(6 * rate)}"),
        ("", f"d_dt gain={d.seconds()} out_lower_limit=-5 out_upper_limit=5"),
        (f"{node} 0 0", f"oneshot cntl_array=[-1 1] pw_array=[{number(0.3 / rate)} {number(0.3 / rate)}] clk_trig=0.12 "
         + " ".join(f"{key}={d.seconds(0.01, 0.03)}"
                    for key in ("rise_time", "fall_time", "rise_delay", "fall_delay"))))
    d.add("a", pins or d.smoothed(node), out, d.model(card))
    d.add("r", out, 0, number(10 * OHMS))
    return d.smoothed(out)


def digital(d: Draft, node: str) -> str:
    bit, result, out = d.name(), d.name(), d.name()
    delays = f"rise_delay={d.seconds(0.01, 0.05)} fall_delay={d.seconds(0.01, 0.05)}"
    d.add("a", f"[{node}] [{bit}]", d.model("adc_bridge in_low=0.12 in_high=0.12", delays))
    kind = d.pick("gate", "edge", "divider")
    if kind == "gate":
        d.add("a", bit, result, d.model(d.pick("d_inverter", "d_buffer"), delays))
    elif kind == "edge":
        late = d.name()
        d.add("a", bit, late, d.model(f"d_buffer rise_delay={d.seconds(0.1, 0.2)} fall_delay={d.seconds(0.1, 0.2)}"))
        d.add("a", f"[{bit} {late}]", result, d.model(d.pick("d_xor", "d_nand", "d_or"), delays))
    else:
        d.add("a", bit, result, d.model(f"d_fdiv div_factor={d.pick(2, 3)} high_cycles=1", delays))
        d.waits(14)
    d.add("a", f"[{result}] [{out}]",
          d.model(f"dac_bridge out_low=0 out_high=1 t_rise={d.seconds(0.02, 0.1)} t_fall={d.seconds(0.02, 0.1)}"))
    return d.smoothed(out)
