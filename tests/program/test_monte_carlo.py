"""Seeds, drawn values, statistics and the worst case."""
import csv
import math
import statistics
from typing import Any

from support import NGPSS, TANK, Case, circuit, tank_hz
from test_model_bins import LIBRARY, STAGE

RANDOM = ".param l=agauss(1u,0.1u,3)\n" + TANK.replace("1u", "{l}")
CORNERS = "".join(f".lib {name}\n.param c={farads} g={gain}\n.endl\n"
                  for name, farads, gain in [("tt", "1n", "2m"), ("ss", "1.2n", "1.5m"), ("ff", "0.8n", "3m"),
                                             ("dead", "1n", "0.5m"), ("far", "9n", "2m")])
CORNERED = ".lib c.lib tt\n" + TANK.replace("1n", "{c}").replace("2m*", "{g}*")


class Seeds(Case):
    def test_one_seed_holds_for_all_jobs(self) -> None:
        result = self.solve(circuit("random_tank"), "--sweep", "r1=1k,2k,3k,4k", "--jobs", 2)
        farads = result["sweep"][0]["drawn"]["c1"]
        self.assertNotEqual(farads, 1e-9)
        for point in result["sweep"]:
            self.assertEqual((point["seed"], point["drawn"]), (result["seed"], {"c1": farads}))
            self.assertClose(point["frequency_hz"], tank_hz(farads), 1e-6)
        self.assertEqual(self.solve(circuit("random_tank"), "--seed", result["seed"])["drawn"], {"c1": farads})

    def test_and_for_all_steps_of_tuning(self) -> None:
        result = self.solve(".param k=1\n" + RANDOM.replace("1n", "{k*1n}"), "--tune", "k=0.5:2", "--target", "4.5MHz")
        self.assertClose(tank_hz(result["tune"]["value"] * 1e-9, result["drawn"]["l1"]), 4.5e6, 2e-6)

    def test_the_draws_are_those_of_stock_ngspice(self) -> None:
        cards = ("v1 a 0 sin(0 1 1k)\nr1 a b {unif(1k,0.1)}\nx1 b half\nb1 c 0 v=v(a)*aunif(2,0.5)\nd1 0 b d\n"
                 ".subckt half p\nr2 p 0 r={limit(1k,100)}\n.ends\n.model d d is={gauss(1e-14,0.1,1)} n=1\n"
                 ".model idle d is={gauss(1e-14,0.1,1)}\n.options seed=77\n")
        result = self.solve(cards)
        names = {"r1": "@r1[resistance]", "r.x1.r2[r]": "@r.x1.r2[resistance]", "d[is]": "@d[is]", "b1": "v(c)/v(a)"}
        stock = self.stock(cards.replace("sin(0 1 1k)", "1"),
                           "op\n" + "".join(f"let p{k}={it}\n" for k, it in enumerate(names.values())), "p0 p1 p2 p3")
        self.assertEqual((result["seed"], set(result["drawn"])), (77, set(names)))
        for k, name in enumerate(names):
            self.assertClose(result["drawn"][name], next(it[0] for key, it in stock.items() if f"p{k}" in key), 1e-9)

    def test_an_altered_value_is_not_drawn(self) -> None:
        self.assertNotIn("drawn", self.solve(RANDOM, "--alter", "L1=2u"))

    def test_the_flag_wins_over_the_deck_s_seed(self) -> None:
        self.assertEqual(self.solve(RANDOM + ".options seed=5\n", "--seed", 6)["drawn"],
                         self.solve(RANDOM + ".options seed=6\n")["drawn"])

    def test_a_seed_from_the_clock_is_pinned_and_a_plain_deck_has_none(self) -> None:
        result = self.solve(RANDOM + ".options seed=random\n")
        self.assertWarns(result, "seed=random")
        self.assertEqual(result["drawn"], self.solve(RANDOM, "--seed", result["seed"])["drawn"])
        self.assertNotIn("seed", self.solve(TANK))

    def test_a_pdk_s_mismatch_counts_only_when_it_is_switched_on(self) -> None:
        padding = "+ toxe = 4.000000000000000000000000000000000000000000000000000000000000000000000000e-9\n" * 60
        cards = ".param mm=0\n" + LIBRARY.replace("+ toxe = 4n\n" * 60, padding + "+ k2 = {mm*agauss(0,0.01,1)}\n")
        self.assertNotIn("seed", self.solve(cards + STAGE))
        result = self.solve(cards + STAGE, "--param", "mm=1")
        self.assertEqual(set(result["drawn"]), {"x1:n.6[k2]", "x2:n.1[k2]"})
        again = self.solve(cards + STAGE, "--param", "mm=1", "--seed", result["seed"])
        self.assertEqual((again["drawn"], again["signals"]), (result["drawn"], result["signals"]))


class Statistics(Case):
    def assertDescribes(self, found: dict[str, Any], values: list[float]) -> None:
        self.assertEqual((found["count"], found["min"], found["max"]), (len(values), min(values), max(values)))
        self.assertClose(found["mean"], statistics.mean(values), 1e-12)
        self.assertClose(found["sigma"], statistics.stdev(values), 1e-9)
        cuts = statistics.quantiles(values, n=100, method="inclusive")
        for rank, value in found["percentiles"].items():
            self.assertClose(value, cuts[int(rank) - 1], 1e-12)
        edges = found["histogram"]["edges"][:-1] + [math.inf]
        self.assertEqual(found["histogram"]["counts"],
                         [sum(low <= value < high for value in values) for low, high in zip(edges, edges[1:])])

    def test_each_setting_has_its_own(self) -> None:
        result = self.solve(RANDOM, "--monte-carlo", 20, "--sweep", "c1=1n,2n", "--jobs", 2)
        with (self.folder / "deck.pss/deck.sweep.csv").open() as file:
            rows = list(csv.DictReader(file))
        self.assertEqual([it["values"] for it in result["statistics"]], [{"c1": 1e-9}, {"c1": 2e-9}])
        for group, own in zip(result["statistics"], [rows[0::2], rows[1::2]]):
            for row in own:
                self.assertClose(float(row["frequency_hz"]), tank_hz(float(row["c1"]), float(row["drawn(l1)"])), 1e-6)
            self.assertDescribes(group["columns"]["frequency_hz"], [float(row["frequency_hz"]) for row in own])
            self.assertDescribes(group["drawn"]["l1"], [float(row["drawn(l1)"]) for row in own])
        self.assertEqual(result["warnings"], [])

    def test_the_terminal_has_them_and_counts_the_runs_that_failed(self) -> None:
        cards = TANK.replace("2m*", "{limit(1.5m,1m)}*").replace("1u", "{unif(1u,.1)}")
        text = self.command(NGPSS, self.write("deck.cir", "title\n" + cards), "--monte-carlo", 12).stdout
        good = text.count("  converged\n")
        self.assertIn(good, range(2, 12))
        self.assertRegex(text, rf"Over the {good} of 12 runs that converged\n +Mean +Sigma .*\nFrequency .* MHz .* kHz")
        self.assertEqual(sum(int(line.split()[-2]) for line in text.splitlines() if line.endswith("#")), good)

    def test_a_warning_if_nothing_varied(self) -> None:
        self.assertWarns(self.solve(TANK, "--monte-carlo", 3), "nothing varied: no value")
        self.assertWarns(self.solve(RANDOM.replace("agauss", "1u+0*agauss"), "--monte-carlo", 3), "nothing varied: no")
        self.assertWarns(self.solve(TANK + "r2 idle 0 {unif(1k,0.1)}\n", "--monte-carlo", 3), "but the drawn values")


class WorstCase(Case):
    def setUp(self) -> None:
        super().setUp()
        self.write("c.lib", CORNERS)

    def test_over_corners(self) -> None:
        flags = ["--sweep", "corner=tt,ss,ff", "--sweep", "temp=0,100", "--sweep", "l1=1u,2u", "--pnoise"]
        worst = self.solve(CORNERED, *flags)["worst_case"]
        slowest = worst["columns"]["frequency_hz"]["min"]
        self.assertEqual((slowest["at"]["corner"], slowest["at"]["l1"]), ("ss", 2e-6))
        self.assertClose(slowest["value"], tank_hz(1.2e-9, 2e-6, 0.5e-3), 1e-6)
        # The least swing, the most thermal noise and the lowest Q.
        noise = worst["columns"]["spot_dbc_hz"]
        self.assertEqual((noise["worst"], noise["max"]["at"]["corner"], noise["max"]["at"]["temp"]), ("max", "ss", 100))
        self.assertClose(worst["common_range_hz"][0], tank_hz(0.8e-9, 2e-6, 2e-3), 1e-6)
        self.assertClose(worst["common_range_hz"][1], tank_hz(1.2e-9, 1e-6, 0.5e-3), 1e-6)
        self.assertRegex(self.command(NGPSS, "deck.cir", *flags).stdout, r"corner=ss temp=100 l1=\S+ \(worst\)")

    def test_corners_that_fail_or_do_not_overlap(self) -> None:
        self.assertIsNone(self.solve(CORNERED, "--sweep", "corner=tt,far", "--sweep", "l1=1u,2u")
                          ["worst_case"]["common_range_hz"])
        self.assertIn("leaves out 1 of 2 points", self.command(NGPSS, "deck.cir", "--sweep", "corner=tt,dead").stdout)
