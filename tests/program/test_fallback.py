"""The steady state from ngspice's own transient, against closed forms."""
import json
import math
import signal

from support import Case, swing

BRIDGES = """.model adc adc_bridge(in_low=2.5 in_high=2.5)
.model dac dac_bridge(out_low=0 out_high=5 t_rise=5n t_fall=5n)
"""
CLOCK = "vc c 0 pulse(0 5 0 10n 10n 490n 1u)\nac [c] [q0] adc\n"
# 1k and 2k charge 100n from a third of the supply to two thirds, and 2k takes it back.
ASTABLE = "vcc vcc 0 5\nra vcc dis 1k\nrb dis cap 2k\nct cap 0 100n\n.tran 1u 5m uic\n"
ASTABLE_HZ = 1 / (5e3 * 100e-9 * math.log(2))
DISCHARGE = "s1 dis 0 off 0 sw\n.model sw sw vt=2.5 ron=1m roff=1e12\n"
LATCH = "bq off 0 v=v(cap)>10/3 ? 5 : v(cap)<5/3 ? 0 : v(off)>2.5 ? 5 : 0\n"
# Nothing reads it, but it cannot be linearised.
IDLE_GATE = "ax [0] [dx] adc\n" + BRIDGES


def ripple_counter(stages):
    return "".join(f"a{k} n{k} q{k - 1} null null q{k} n{k} flop\n" for k in range(1, stages + 1)) + \
        f".model flop d_dff\nao [q{stages}] [out] dac\nro out 0 1k\n"


class Fallback(Case):
    def stands_in(self, cards, hertz, *flags, share=1e-5):
        result = self.solve(cards, *flags)
        self.assertEqual(result["method"], "fallback")
        self.assertClose(result["frequency_hz"], hertz, share)
        self.assertLess(result["estimated_error"], 1e-4)
        return result

    def test_a_corner_beside_the_period_s_start_makes_no_overshoot(self):
        # The pulse falls 20 ps into each period, within the transient's first step.
        result = self.stands_in("v1 out 0 pulse(0 1 10n 20p .5n 10n 20n)\nr1 out 0 1k\nv2 b 0 sin(0 1 10meg)\n"
                                "r2 b 0 1k\n" + IDLE_GATE, 1e7, "--max-steps", "5k")
        self.assertAlmostEqual(result["signals"]["v(out)"]["max"], 1, delta=1e-6)
        self.assertAlmostEqual(result["signals"]["v(out)"]["min"], 0, delta=1e-6)

    def test_a_comparator_s_glitch_does_not_count(self):
        cards = ("v1 one 0 5\nvu up 0 3.5\nvd dn 0 1.5\nrt out cap 15k\nct cap 0 22n\nah %vd(cap up) hi cmp\n"
                 "al %vd(dn cap) lo cmp\nai [hi lo one] [r s en] adc\nam s r en null null q qn latch\n"
                 "ao [q] [out] dac\n.model cmp limit(gain=5000 out_lower_limit=0 out_upper_limit=5)\n"
                 ".model latch d_srlatch(ic=1)\n.tran 1u 10m uic\n" + BRIDGES)
        # Each comparator trips 0.5 mV late, and the gates and half an edge take 6.5 ns.
        result = self.stands_in(cards, 1 / (2 * 330e-6 * math.log(3.5005 / 1.4995)), share=5e-5)
        self.assertClose(swing(result["signals"]["v(cap)"]), 2.001, 1e-4)

    def test_a_timer_with_a_digital_latch(self):
        cards = (ASTABLE + DISCHARGE + "bs s 0 v=v(cap)<5/3 ? 5 : 0\nbr r 0 v=v(cap)>10/3 ? 5 : 0\n"
                 "ai [s r vcc] [ds dr en] adc\nam ds dr en null null q qn latch\nao [qn] [off] dac\n"
                 ".model latch d_srlatch(ic=1)\n" + BRIDGES)
        self.stands_in(cards, ASTABLE_HZ, share=1e-4)

    def test_timers_with_behavioural_latches(self):
        for latch in (LATCH, LATCH.replace("bq off", "bq q") + "rq q off 1\ncq off 0 1n\n"):
            with self.subTest(latch):
                self.stands_in(ASTABLE + DISCHARGE + latch + IDLE_GATE, ASTABLE_HZ, share=1e-4)

    def test_a_timer_whose_latch_must_not_see_the_undefined_band(self):
        cards = (ASTABLE + DISCHARGE + "bs s 0 v=1e4*(5/3-v(cap))\nbr r 0 v=1e4*(v(cap)-10/3)\n"
                 "ai [s r vcc] [ds dr en] wide\nam ds dr en null null q qn latch\nao [qn] [off] dac\n"
                 ".model wide adc_bridge(in_low=.8 in_high=2)\n.model latch d_srlatch(ic=1)\n" + BRIDGES)
        low, high = 5 / 3 - 2e-4, 10 / 3 + 2e-4
        result = self.stands_in(cards, 1 / (5e-4 * math.log(high / low)), share=1e-4)
        self.assertWarns(result, "never to be undefined")

    def test_a_ring_of_gates_survives_steps_that_are_taken_again(self):
        cards = ("ve e 0 pwl(0 0 1u 5)\nae [e] [en] adc\nan [en q0] q0 nand\n"
                 ".model nand d_nand(rise_delay=10n fall_delay=10n)\n")
        self.stands_in(cards + ripple_counter(6) + BRIDGES, 5e7 / 64)

    def test_a_counter_that_does_not_fit_the_sources_period(self):
        # Five clocks make a period of the sources, and the counter takes four of those to come back.
        cards = CLOCK + ripple_counter(2) + "vs s 0 sin(0 1 200k)\nrs s 0 1k\n" + BRIDGES
        self.stands_in(cards, 5e4, share=1e-9)

    def test_flip_flops_divide_a_clock(self):
        for stages in (1, 4):
            with self.subTest(stages):
                result = self.stands_in(CLOCK + ripple_counter(stages) + BRIDGES, 1e6 / 2 ** stages, share=1e-9)
                self.assertAlmostEqual(result["signals"]["v(out)"]["mean"], 2.5, delta=1e-4)

    def test_a_divider_whose_output_rests_for_long_is_not_taken_for_a_constant(self):
        cards = CLOCK + "ad q0 q div\nao [q] [out] dac\nro out 0 1k\n" + BRIDGES
        result = self.stands_in(cards + ".model div d_fdiv(div_factor=50 high_cycles=1 i_count=2)\n", 2e4, share=1e-9)
        self.assertAlmostEqual(result["signals"]["v(out)"]["mean"], 0.1, delta=1e-4)
        self.refused(cards + ".model div d_fdiv(div_factor=100000 high_cycles=1 i_count=2)\n", "--max-steps", "5k",
                     cause="digital state does not come back", status="not_periodic")

    def test_flip_flops_divide_a_digital_oscillator(self):
        cards = "vc c 0 .5\nac c q0 osc\n.model osc d_osc(cntl_array=[0 1] freq_array=[1meg 2meg])\n"
        self.stands_in(cards + ripple_counter(5) + BRIDGES, 1.5e6 / 32)

    def test_a_node_at_a_hundred_megavolts_hides_no_swing(self):
        self.stands_in("vc c 0 1e8\nac c q osc\n.model osc d_osc(cntl_array=[0 2e8] freq_array=[1meg 2meg])\n"
                       "ao [q] [out] dac\nro out 0 1k\n" + BRIDGES, 1.5e6)

    def test_a_slow_oscillator_model_is_not_taken_for_a_constant(self):
        cards = (CLOCK + "vw w 0 .5\naw w gate pwm\n.model pwm d_pwm(cntl_array=[0 1] dc_array=[0 1] frequency=20k "
                 "init_phase=1)\nag [q0 gate] q and\n.model and d_and\nao [q] [out] dac\nro out 0 1k\n" + BRIDGES)
        self.assertClose(self.stands_in(cards, 2e4, share=1e-9)["signals"]["v(out)"]["mean"], 1.25, 1e-4)

    def test_pwm_after_a_soft_start(self):
        cards = ("vc c 0 pwl(0 0 200u .4)\na1 c d pwm\na2 [d] [in] dac\nr1 in out 1k\nc1 out 0 10n\n.tran 10n 500u\n"
                 ".model pwm d_pwm(cntl_array=[0 1] dc_array=[0.01 0.99] frequency=400k)\n" + BRIDGES)
        out = self.stands_in(cards, 4e5)["signals"]["v(out)"]
        self.assertClose(out["mean"], 5 * 0.402, 1e-4)

    def test_a_one_shot_is_as_long_as_its_card_says(self):
        cards = ("vc c 0 sin(0 1 100k)\nvw w 0 0\na1 c w 0 out shot\nro out 0 1k\n.model shot oneshot(clk_trig=.3 "
                 "cntl_array=[-1 1] pw_array=[3u 3u] rise_time=10n fall_time=10n rise_delay=1n fall_delay=1n)\n")
        # The width lies between the edges, and the delay of the fall adds to it.
        self.assertClose(self.stands_in(cards, 1e5)["signals"]["v(out)"]["mean"], 0.3011, 2e-4)

    def test_no_corner_of_a_source_is_lost_after_a_round_delay(self):
        for source, load in (("v1 in 0 pulse(0 1 0.4u 10p 10p 1n 1u)", "r1 in out 1k"),
                             ("i1 0 out pulse(0 1m 0.4u 10p 10p 1n 1u)", "r1 out 0 1k")):
            with self.subTest(source):
                out = self.stands_in(f"{source}\n{load}\nc1 out 0 1n\n" + IDLE_GATE, 1e6)["signals"]["v(out)"]
                self.assertClose(out["mean"], 1.01e-3, 1e-4)

    def test_an_interrupt_returns_the_best_level_so_far(self):
        deck = self.write("deck.cir", "title\n" + ASTABLE + DISCHARGE + IDLE_GATE + LATCH)
        process = self.start(deck, "--json", "--verbose", "--accuracy", "1e-12", "--max-steps", "1g")
        next(line for line in process.stderr if "level 3" in line and "error" in line and "%" in line)
        process.send_signal(signal.SIGINT)
        result = json.loads(process.communicate()[0])
        self.assertClose(result["frequency_hz"], ASTABLE_HZ, 1e-3)
        self.assertEqual((result["status"], result["provisional"]), ("not_converged", True))
