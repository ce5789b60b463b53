"""A fixed set of generated decks against stock ngspice, and the judge and the shrinker themselves."""
import copy
import os
import sys
import unittest

from support import AS_STOCK, NEWER, NGPSS, ROOT, TANK, Case

sys.path.insert(0, str(ROOT / "tests"))
from differential.campaign import Campaign, Trial, passes, summary  # noqa: E402
from differential.deck import MAIN, RAW, Deck, title, tran  # noqa: E402
from differential.generate import generate  # noqa: E402
from differential.judge import Outcome, Verdict, judge, solve  # noqa: E402
from differential.peer import Peer  # noqa: E402

LIMIT_S = 100 if "sanitize" in os.environ.get("NGPSS_CXX_FLAGS", "") else 10
LOW_PASS = "v1 in 0 sin(1 1 1meg)\nr1 in out 1k\nc1 out 0 100p\n"
HEATED_VBIC = """v1 in 0 sin(0 3 50meg)
.model q npn level=4 is=1e-15 ibei=1e-17 ibci=1e-16 cje=195f cjc=68f vef=30 ver=5 ikf=5m tf=126p tr=940p
+ qtf=0.5 xtf=2 vtf=2 itf=5m cbeo=54.4f cbco=71.8f rth=1k cth=7.82p
vs s 0 -1.5
vcc vcc 0 5
vb bias 0 0.95
r1 vcc c 2.47k
c1 in a 1.23p
r2 a bias 1.65k
r3 a b 4.8k
q1 c b 0 s heat q dtemp=15
c2 c 0 2.18p
c3 c out 1.98p
r4 out 0 2.61k
"""


def deck_of(cards, is_driven=True, cycle=1e-6, cycles=16, steps=200):
    command = tran(cycle / steps, cycles * cycle, cycle / steps, not is_driven)
    return Deck({MAIN: f"{title(is_driven, cycle)}\n{cards}.control\nset num_threads=1\n{command}\n"
                       f"write {RAW}\nquit\n.endc\n.end\n"})


class Differential(Case):
    def setUp(self):
        super().setUp()
        self.peer = Peer("ngspice", self.folder / "cache", 10)

    def campaign(self, *flags, trials=0):
        return Campaign([NGPSS, *flags], self.peer, LIMIT_S, self.folder / "kept", trials)

    def outcome(self, deck, result=None):
        return judge(self.peer, deck, result or solve([NGPSS], deck, LIMIT_S)).outcome

    def test_the_fixed_set(self):
        self.check_fixed_set(self.campaign(*AS_STOCK), 39)

    @unittest.skipUnless(NEWER.exists(), "bench/fetch-peer has not unpacked ngspice 46")
    def test_the_fixed_set_for_ngspice_46(self):
        self.peer = Peer(str(NEWER), self.folder / "cache", 10)
        self.check_fixed_set(self.campaign(), 46)

    def check_fixed_set(self, campaign, release):
        trials = [campaign.attempt(str(seed), generate(seed, release)) for seed in range(1, 61)]
        report = "\n".join([*(str(it) for it in trials if it.verdict.outcome != Outcome.AGREES), summary(trials)])
        self.assertTrue(passes(trials), report)
        self.assertGreaterEqual(sum(it.verdict.outcome == Outcome.AGREES for it in trials), 48, report)

    def test_a_deck_depends_on_its_seed_alone(self):
        printed = []
        for hash_seed, cases in [("1", "1-200"), ("2", "101-200")]:
            self.environment.update(PYTHONPATH=str(ROOT / "tests"), PYTHONHASHSEED=hash_seed)
            printed.append(self.command(sys.executable, "-B", "-m", "differential", "--show", cases).stdout)
        self.assertIn(generate(150, 46).files[MAIN], printed[1])
        self.assertTrue(printed[0].endswith(printed[1]))

    def test_a_doctored_result_is_wrong(self):
        deck = deck_of(LOW_PASS)
        result = solve([NGPSS], deck, LIMIT_S)
        self.assertEqual(self.outcome(deck, result), Outcome.AGREES)
        for name, doctor in {
            "mean": lambda it, out: out.update(mean=out["mean"] + 0.006),  # 0.35% of the swing
            "min": lambda it, out: out.update(min=out["min"] + 0.006),
            "max": lambda it, out: out.update(max=out["max"] + 0.006),
            "not a number": lambda it, out: out.update(max=None),
            "amplitude": lambda it, out: out["harmonics"][0].update(amplitude=out["harmonics"][0]["amplitude"] + 0.006),
            "phase": lambda it, out: out["harmonics"][0].update(phase_deg=out["harmonics"][0]["phase_deg"] + 0.5),
            "half the period": lambda it, out: it.update(frequency_hz=2e6),
            "twice the period": lambda it, out: it.update(frequency_hz=5e5),
            "a lost node": lambda it, out: it["signals"].pop("v(out)"),
        }.items():
            with self.subTest(name):
                doctored = copy.deepcopy(result)
                doctor(doctored, doctored["signals"]["v(out)"])
                self.assertEqual(self.outcome(deck, doctored), Outcome.WRONG)
        result["signals"]["v(out)"]["mean"] += 1
        for warning, outcome in [("deck.cir:5: vp is not followed as in ngspice 46", Outcome.WARNED),
                                 ("skipped: write", Outcome.WRONG)]:
            self.assertEqual(self.outcome(deck, {**result, "warnings": [warning]}), outcome)
        self.assertEqual(self.outcome(deck, {"status": "not_converged", "message": ""}), Outcome.UNSOLVED)

    def test_an_oscillator_s_frequency(self):
        deck = deck_of(TANK.replace("out", "osc") + ".ic v(osc)=1.15\n", False, 2e-7, cycles=60, steps=100)
        result = solve([NGPSS], deck, LIMIT_S)
        # At the deck's own steps the transient is 3e-4 slow.
        self.assertEqual(self.outcome(deck, result), Outcome.AGREES)
        for factor in (1.0002, 2, 0.5):
            doctored = {**result, "frequency_hz": factor * result["frequency_hz"]}
            self.assertEqual(self.outcome(deck, doctored), Outcome.WRONG, factor)

    @unittest.skipUnless(NEWER.exists(), "bench/fetch-peer has not unpacked ngspice 46")
    def test_a_peer_that_needs_a_strict_tolerance(self):
        self.peer = Peer(str(NEWER), self.folder / "cache", 10)
        deck = deck_of(HEATED_VBIC, cycle=2e-8)
        result = solve([NGPSS], deck, LIMIT_S)
        verdict = judge(self.peer, deck, result)
        self.assertEqual(verdict.outcome, Outcome.AGREES)
        self.assertIn("reltol=1e-8", verdict.detail)
        result["signals"]["v(c)"]["max"] += 0.02  # 0.9% of the swing
        self.assertNotEqual(self.outcome(deck, result), Outcome.AGREES)

    def test_a_transient_that_still_creeps_is_no_witness(self):
        # It moves by 1e-7 V in each period, and has a volt to go.
        deck = deck_of(LOW_PASS + "r2 in slow 1meg\nc2 slow 0 10u\n.ic v(slow)=0\n", steps=50)
        self.assertEqual(self.outcome(deck), Outcome.UNSETTLED)

    def test_what_fails_a_run(self):
        def trials(outcome, status, count):
            return [Trial("", Verdict(outcome), status, "", "", 0, 0)] * count

        good = trials(Outcome.AGREES, "converged", 18)
        self.assertTrue(passes(good + trials(Outcome.UNSOLVED, "not_converged", 2)))
        self.assertFalse(passes(good + trials(Outcome.UNSOLVED, "not_converged", 3)))
        self.assertFalse(passes(good + trials(Outcome.WRONG, "converged", 1)))
        self.assertFalse(passes(trials(Outcome.PEER_FAILS, "converged", 5)))

    def test_a_disagreement_is_kept_and_shrunk(self):
        # Only ngpss is told of the temperature, to which only r2 responds.
        deck = deck_of("v1 in 0 sin(0 1 1meg)\nr1 in 0 1k\nr2 in out 1k m=2 tc1=10m\nc1 out 0 100p\n"
                       "r3 in a 1k\nl1 a b 10u\nr4 b 0 1k\nc2 b 0 10p\n", cycles=8, steps=50)
        trial = self.campaign("--temp", "100", trials=40).attempt("hot", deck)
        self.assertEqual(trial.verdict.outcome, Outcome.WRONG)
        self.assertEqual(Deck.read(self.folder / "kept/wrong/hot"), deck)
        small = Deck.read(self.folder / "kept/wrong/hot-shrunk").files[MAIN]
        self.assertEqual(small.partition(".control")[0].splitlines()[1:],
                         ["v1 in 0 sin(0 1 1meg)", "r2 in out 1k tc1=10m", "c1 out 0 100p"])
