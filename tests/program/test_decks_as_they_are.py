"""The habits of real decks. Each gives the same answer as a clean one."""
import os
import re

from support import TANK, Case, tank_hz

DIODE = "i1 0 a dc 0 sin(1m 1n 1k)\nd1 a 0 d\n.model d d is=1e-14\n"


class Clean(Case):
    def same(self, deck, *flags, **values):
        result = self.solve(deck, *flags)
        self.assertClose(result["frequency_hz"], tank_hz(**values), 1e-6)
        return result


class Text(Clean):
    def test_encodings_and_line_ends(self):
        text = "Tank für 5 MHz\n" + TANK.replace("1u", "1µ") + ".end\n"
        for name, content in {"utf8": text.encode(), "mark": text.encode("utf-8-sig"),
                              "utf16": text.encode("utf-16"), "bare": text.encode("utf-16-le"),
                              "big": text.encode("utf-16-be"), "latin": text.encode("latin-1"),
                              "crlf": text.replace("\n", "\r\n").encode(),
                              "cr": text.replace("\n", "\r").encode()}.items():
            with self.subTest(name):
                result = self.same(self.write(f"a folder/{name} deck.cir", content))
                self.assertEqual(result["title"], "Tank für 5 MHz")

    def test_node_names(self):
        for node in ["/out", "+5V", "ua[0]", "Net-_C1-Pad1_", "a<3>", "N001"]:
            with self.subTest(node):
                result = self.same(TANK.replace("out", node), "--node", node)
                self.assertEqual(result["output"], f"v({node.lower()})")

    def test_comments_continuations_and_repeated_analyses(self):
        self.same("* a comment\n" + TANK.replace("l1 out 0 1u", "L1 out\n* inside\n+ GND 1uH ; coil")
                  + ".tran 1n 1u\n.tran 2n 2u\n.ac dec 10 1 1g\n.op\n.print tran v(out)\n"
                  + ".meas tran x max v(out)\n.backanno\n.end\n")

    def test_includes_resolve_from_their_own_folder(self):
        self.write("d/sub dir/parts.inc", ".include ../coil.inc\n.end\n")
        self.write("d/coil.inc", "l1 out 0 {l}\n")
        self.write("d/corners.lib", ".lib tt\n.param l=1u\n.endl\n.lib ss\n.param l=2u\n.endl ss\n")
        deck = self.write("d/top.cir", 'title\n.include "sub dir/parts.inc"\n.lib corners.lib tt\n'
                          + TANK.replace("l1 out 0 1u\n", ""))
        self.same(deck)
        self.same(deck, "--corner", "ss", henries=2e-6)
        self.refused(deck, "--corner", "ff", cause="'ff'")

    def test_limits(self):
        self.write("a.inc", ".include b.inc\n")
        self.write("b.inc", "\n.include a.inc\n")
        self.refused(".include a.inc\n" + TANK, cause="b.inc:2: an include cycle")
        self.refused(".include nowhere.inc\n" + TANK, cause="deck.cir:2: cannot find")
        self.refused(".subckt s a\nx1 a s\n.ends\nx1 out s\n" + TANK, cause="contains itself")
        bomb = ".subckt s0 a\nr1 a 0 1\n.ends\n" + "".join(
            f".subckt s{k + 1} a\n" + "".join(f"x{j} a s{k}\n" for j in range(10)) + ".ends\n"
            for k in range(9))
        self.refused(bomb + "x1 out s9\n", cause="limit of 2000000 devices")
        self.refused("r1 a 0 " + "1" * 2 ** 21 + "\n", cause="limit of 1 MiB")
        self.refused(self.write("binary.cir", bytes(range(256))), cause="not a text file")
        self.refused(self.folder, cause="it is a folder")

    def test_a_pdk_s_unused_parameters_change_nothing(self):
        many = "".join(f"+ p{k} = {k}\n" for k in range(500))
        self.same(f".param\n{many}+ last = {{p1\n+ * 2}}\n" + TANK.replace("1u", "{p250*last/500meg}"))

    def test_parameters_that_only_unused_ones_need_are_not_missed(self):
        many = "".join(f"+ p{k + 1} = 'p{k} + 1'\n+ q{k + 1} = {{q{k}*p{k}}}\n" for k in range(300))
        self.same(f".param\n+ p0 = 0\n+ q0 = 1\n{many}" + TANK.replace("1u", "{p250/250meg}"))


class Settings(Clean):
    def celsius(self, deck, *flags):
        return round(self.solve(deck, *flags)["temperature_c"], 6)

    def test_control_blocks(self):
        cards = ".param l=1u\n" + TANK.replace("1u", "{l}") + ".control\n{}\n.endc\n"
        result = self.same(cards.replace("{}", "alter c1=2n\ntran 1n 1u\nalter c1=9n\nplot v(out)\nquit"),
                           farads=2e-9)
        self.assertWarns(result, "alter, plot, quit")
        self.same(cards.replace("{}", "alterparam l=2u\nreset\nrun"), henries=2e-6)
        self.same(cards.replace("{}", "alterparam l=2u\nreset"), "--param", "L=3u", henries=3e-6)
        self.refused(cards.replace("{}", "alter c7=2n"), cause="deck.cir:8")

    def test_temperature(self):
        self.assertEqual(self.celsius(DIODE + ".temp 50\n"), 50)
        self.assertEqual(self.celsius(DIODE + ".control\noption temp=60\n.endc\n"), 60)
        self.assertEqual(self.celsius(DIODE + ".control\nset temp=70\n.endc\n"), 70)
        result = self.solve(DIODE + ".temp 50\n.control\nset temp=70\n.endc\n", "--temp", "-20")
        stock = self.stock(DIODE.replace("dc 0", "dc 1m") + ".temp -20\n.options reltol=1e-7\n", "op", "v(a)")
        self.assertClose(result["signals"]["v(a)"]["mean"], stock["v(a)"][0], 1e-6)

    def test_overrides(self):
        cards = ".param l=1u\n" + TANK.replace("1u", "{l}")
        self.same(cards, "--param", "l=0.5u", "--alter", "c1=3n", henries=0.5e-6, farads=3e-9)
        self.refused(cards, "--param", "c=1", cause="no top-level .param 'c'")
        self.refused(cards, "--param", "l=1\n.control", cause="plain expression")
        self.refused(cards, "--alter", "c1;shell=1", cause="is not a device")

    def test_dialects(self):
        cards = TANK.replace("1m*v(out)*v(out)*v(out)", "1m*v(out)**3")
        self.same(cards, "--compat", "lt")
        self.write(".spiceinit", "set ngbehavior=lt\nplot x\n")
        self.same(cards)
        os.remove(self.folder / ".spiceinit")
        pspice = TANK + "s1 out x out 0 sw\nrx x 0 1e15\n.model sw vswitch(von=9 voff=8 ron=1 roff=1e12)\n"
        self.refused(pspice, "--compat", "none", cause="--compat ps")
        self.assertWarns(self.same(pspice), "only with --compat ps")
        self.same(pspice, "--compat", "ps")

    def test_wrong_hints(self):
        self.assertWarns(self.same(TANK + ".pss 0.8meg 1u nowhere 1024 10 50 5e-3 uic\n"), "'nowhere'")
        self.same(TANK + ".tran 1m 1\n.ic v(nowhere)=1\n")
        self.same(TANK + ".tran 1u 10u uic\n.ic v(out)=100\n")
        self.same(TANK + ".param stop=1u\n.tran {stop/100} {stop}\n")


class AsStockReadsIt(Case):
    """Each deck goes, as it is, to ngpss and to the stock program. Its node `out` is at rest."""

    CLOCK = "vclock clock 0 sin(0 1 1meg)\nrclock clock 0 1k\n"
    DIVIDER = "v1 in 0 1\nr1 in out 1k\nr2 out 0 {r}\n.param r=1k\n"
    CUBES = "v1 in 0 -2\nb1 out 0 v=pwr(v(in),3)+v(part)\n"
    PART = "b2 part 0\n+ v=10*pwr(v(in),3)\n"

    def agree(self, cards, volts, control=""):
        deck = self.write("deck.cir", f"title\n{self.CLOCK}{cards}.print tran v(out)\n"
                          + (f".control\n{control}\n.endc\n" if control else "") + ".end\n")
        printed = self.command("ngspice", "-b", deck).stdout
        first_row = re.search(r"^0\t\S+\t(\S+)", printed, re.M)
        self.assertTrue(first_row, printed)
        self.assertClose(float(first_row[1]), volts, 1e-4)
        result = self.solve(deck)
        self.assertClose(result["signals"]["v(out)"]["mean"], volts, 1e-4)
        return result

    def test_a_dialect_translates_included_files_or_everything(self):
        # PSpice's pwr drops the sign, and ngspice's keeps it.
        self.write("part.lib", self.PART)
        self.write("outer.lib", "r9 part 0 1k\n.include part.lib\nr8 part 0 1k\n")
        for mode, cards, volts in [("ps", self.PART, -88), ("psa", self.PART, 88), ("hs", ".include part.lib\n", -88),
                                   ("psa", ".include part.lib\n", 88), ("pspice", self.PART, -88)]:
            with self.subTest(mode=mode, cards=cards):
                self.write(".spiceinit", f"set ngbehavior={mode}\n")
                self.agree(cards + self.CUBES + ".tran 1n 10n\n", volts)
        # A function that an included file is given serves the whole deck.
        self.write(".spiceinit", "set ngbehavior=ps\n")
        for name in ["part.lib", "outer.lib"]:
            self.agree(f".include {name}\n{self.CUBES}.tran 1n 10n\n", 88)

    def test_the_deck_s_own_models_are_not_translated(self):
        switch = "s1 out 0 in 0 sw\n.model sw vswitch(von=0.5 voff=0.2 ron=1k roff=1e12)\n"
        self.write(".spiceinit", "set ngbehavior=ps\n")
        self.write("part.lib", switch)
        self.agree(self.DIVIDER + ".include part.lib\n.tran 1n 10n\n", 1 / 3)
        self.assertWarns(self.solve(self.CLOCK + self.DIVIDER + switch), "only with --compat ps")
        self.solve(self.CLOCK + self.DIVIDER + switch, "--compat", "ps")

    def test_a_fault_in_a_translated_file_has_its_place(self):
        self.write(".spiceinit", "set ngbehavior=lt\n")
        self.write("part.lib", "* a library\n\nd1 out 0 nowhere\n")
        self.refused(self.CLOCK + self.DIVIDER + ".include part.lib\n", cause="part.lib:3")

    def test_early_commands(self):
        # 0.1 mA/V^2 * 10 / (2 - 2 * 0.5) / 2 * (1 V)^2 flows through 1 kOhm.
        cards = ("v1 in 0 2\nr1 in out 1k\nm1 out in 0 0 n w=10 l=2\n"
                 ".model n nmos kp=100u vto=1 ld=0.5u\n.tran 1n 10n\n")
        self.agree(cards, 1.5, "pre_set scale=1e-6")
        self.agree(cards, 1.5, "op\nif 0\npre_set scale=1e-6\nend")
        self.agree(cards, 1.75, "set scale=1e-6")
        self.assertWarns(self.agree(cards, 1.75, "pre_option scale=1e-6"), "no circuit yet")

    def test_settings_up_to_the_transient(self):
        show = "\nprint v(out)\nquit"
        for card, control, volts in [
                ("", "op\nalter r2=3k\nac dec 1 1 10\nalter v1=2\ntran 1n 10n\nalter v1=9" + show, 1.5),
                (".tran 1n 10n\n", "op\nalter r2=3k\nrun\nalter v1=9" + show, 0.75),
                (".tran 1n 10n\n", "op\nalter r2=3k\nop\nalter v1=2", 1.5),
                (".tran 1n 10n\n", "op\nalterparam r=3k\nreset", 0.75),
                (".tran 1n 10n\n", "alterparam r=3k", 0.5),
                ("", "op\nlet half=v(out)\nalter v1 dc=half\ntran 1n 10n" + show, 0.25),
                ("", "dc v1 0 4 0.1\nmeas dc level when v(out)=1.25\nalter v1=$&level\ntran 1n 10n" + show, 1.25)]:
            with self.subTest(control):
                self.agree(self.DIVIDER + card, volts, control)

    def test_the_first_pass_of_the_loops_around_the_transient(self):
        run = "\ntran 1n 10n\nprint v(out)\n"
        for control, volts in [
                (f"foreach v 3 5\nalter v1 dc=$v{run}end", 1.5),
                (f"foreach V -3,5\nforeach ohms 3k 1k\nalter v1=$V\nalter r2=$ohms{run}end\nend", -2.25),
                (f"foreach x 3k 1k\nalterparam r=$x\nreset{run}end", 0.75),
                (f"set list = ( 3 5 )\nforeach v $list\nalter v1=$v{run}end", 1.5),
                (f"compose list start=3 stop=5 step=1\nforeach v $&list\nalter v1=$v{run}end", 1.5),
                (f"define up(x) x+3\nlet k=0\nwhile k<2\nalter v1=up(k){run}let k=k+1\nend", 1.5),
                (f"repeat 2\nop\nalter v1 dc=v(out){run}end", 0.25)]:
            with self.subTest(control):
                self.assertWarns(self.agree(self.DIVIDER, volts, control + "\nquit"), "only the first pass of")

    def test_a_loop_s_digits_and_measurements(self):
        result = self.solve(self.CLOCK + self.DIVIDER + ".control\nforeach v 1.23456789 5\nalter v1=$v\ntran 1n 1u\n"
                            "meas tran first avg v(out)\nend\nmeas tran last avg v(out)\n.endc\n")
        self.assertWarns(result, "deck.cir:9: only the first pass of 'foreach v 1.23456789 5'")
        self.assertEqual(list(result["measurements"]), ["first"])
        self.assertClose(result["signals"]["v(out)"]["mean"], 1.23456789 / 2, 1e-9)

    def test_a_loop_that_is_not_followed_is_named(self):
        for control, warning in [("alter v1=$v\nend\ntran 1n 10n", "inside a loop"),
                                 ("alter v1=$v\nif $v=3\ncontinue\nend\ntran 1n 10n\nend", "inside a loop"),
                                 ("alter v1=$v\nif $v=5\ntran 1n 10n\nend\nend", "inside a loop"),
                                 ("alter v1=unheard_of\ntran 1n 10n\nend", "unheard_of")]:
            with self.subTest(control):
                result = self.solve(f"{self.CLOCK}{self.DIVIDER}.control\nforeach v 3 5\n{control}\n.endc\n")
                self.assertClose(result["signals"]["v(out)"]["mean"], 0.5, 1e-9)
                self.assertWarns(result, warning)

    def test_the_order_of_start_up_files(self):
        self.environment["SPICE_USERINIT_DIR"] = str(self.folder / "user")
        names = [f"{folder}/{name}" for folder in ["home", ".", "user"] for name in ["spice.rc", ".spiceinit"]]
        for celsius, name in enumerate(names, 1):
            with self.subTest(name):
                self.write(name, f"* settings\noption temp={celsius}\n")
                result = self.agree("b1 out 0 v=temper\n.tran 1n 10n\n", celsius)
        self.assertWarns(result, "and not those in")

    def test_the_deck_s_folder_comes_before_the_current_one(self):
        self.write(".spiceinit", "option temp=40\n")
        deck = self.write("far/deck.cir", "title\n" + self.CLOCK)
        self.assertClose(self.solve(deck)["temperature_c"], 40, 1e-9)
        self.write("far/.spiceinit", "option temp=50\n")
        self.assertClose(self.solve(deck)["temperature_c"], 50, 1e-9)


class Safety(Clean):
    def test_nothing_runs_or_writes(self):
        harm = ("shell touch made\nset x=`touch made`\necho a > made\nset y=1 > made\nwrite made\n"
                "pre_set x=`touch made`\npre_set y=1 > made\npre_set unixcom\n"
                "pre_shell touch made\nset unixcom\ntouch made\nwrdata made v(out)\nlet a=1; shell touch made\n")
        self.write(".spiceinit", harm)
        self.write("part.inc", "*# shell touch made\n.control\n" + harm + ".endc\n")
        deck = self.write("$(touch made);`touch made`.cir", "*ng_script `touch made`\n" + TANK
                          + ".include part.inc\n*#shell touch made\n.control\n" + harm + ".endc\n")
        self.assertWarns(self.same(deck, "-o", "out"), "could run a program")
        self.assertEqual(sorted(path.name for path in self.folder.iterdir()),
                         sorted([deck.name, ".spiceinit", "part.inc", "out"]))

    def test_native_code_is_reported_and_can_be_forbidden(self):
        self.write("model.osdi", "no library")
        cards = TANK + ".control\npre_osdi model.osdi\n.endc\n"
        self.assertWarns(self.refused(cards, cause="cannot load"), "loading the native code")
        self.refused(cards, "--no-native-code", cause="forbids")
