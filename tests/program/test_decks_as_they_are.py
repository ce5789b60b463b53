"""The habits of real decks. Each gives the same answer as a clean one."""
import os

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
        self.refused(pspice, cause="--compat ps")
        self.same(pspice, "--compat", "ps")

    def test_wrong_hints(self):
        self.assertWarns(self.same(TANK + ".pss 0.8meg 1u nowhere 1024 10 50 5e-3 uic\n"), "'nowhere'")
        self.same(TANK + ".tran 1m 1\n.ic v(nowhere)=1\n")
        self.same(TANK + ".tran 1u 10u uic\n.ic v(out)=100\n")
        self.same(TANK + ".param stop=1u\n.tran {stop/100} {stop}\n")


class Safety(Clean):
    def test_nothing_runs_or_writes(self):
        harm = ("shell touch made\nset x=`touch made`\necho a > made\nset y=1 > made\nwrite made\n"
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
