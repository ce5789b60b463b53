"""A sweep that is killed, damaged, crashed or out of disk, and then taken up again."""
import json
import os
import resource
import signal
from pathlib import Path
from typing import Any

from support import NGPSS, TANK, Case, tank_hz

TUNABLE = ".param l=1u\n" + TANK.replace("1u", "{l}")
# Its code model waits for ever for the first line of a pipe.
STUCK = 'a1 %v([in]) source\n.model source filesource (file="pipe" amploffset=[0] amplscale=[1])\nr9 in 0 1k\n'


def descendants(pid: int) -> list[int]:
    """The youngest last."""
    children = map(int, Path(f"/proc/{pid}/task/{pid}/children").read_text().split())
    return [each for child in children for each in [child, *descendants(child)]]


def messages(result: dict[str, Any]) -> list[str]:
    return ["" if point["status"] == "converged" else point["message"] for point in result["sweep"]]


class Resuming(Case):
    def stores(self) -> list[Path]:
        return [path for path in self.folder.glob("deck.pss/deck.sweep.*") if path.is_dir()]

    def test_a_killed_and_damaged_sweep_gives_the_table_of_an_undisturbed_one(self) -> None:
        flags = ["--sweep", "temp=0,50,100", "--sweep", "l=1u:2u:0.05u", "--pnoise"]
        self.write("deck.cir", "title\n" + TUNABLE)
        self.solve(Path("deck.cir"), *flags, "-o", "calm")
        process = self.start("deck.cir", "-v", *flags)
        next(line for line in process.stderr if line.startswith("25 of"))
        process.kill()
        process.communicate()

        [store] = self.stores()
        whole = (store / "9.json").read_bytes()
        (store / "0.json").write_bytes(b"")
        (store / "2.json").write_bytes(whole[:len(whole) // 2])
        (store / "3.json").write_bytes(b"\0" * len(whole))
        (store / "5.json").write_bytes(b"{}")
        (store / "9.json").write_bytes(whole.replace(b'"frequency_hz": 4', b'"frequency_hz": 7'))
        self.assertNotEqual((store / "9.json").read_bytes(), whole)
        for ending in ["json", "orbit", "seal"]:
            (store / f"11.{ending}").write_bytes((store / f"12.{ending}").read_bytes())
        (store / "14.orbit").write_bytes((store / "14.orbit").read_bytes()[:-40])
        (store / "15.orbit").unlink()
        (store / "21.seal").unlink()
        finished = len(list(store.glob("*.json")))

        run = self.command(NGPSS, "deck.cir", *flags)
        self.assertEqual(run.returncode, 0, run.stderr)
        self.assertIn(f"{finished - 9} of 63 points are already finished", run.stderr)
        for name in ["deck.sweep.csv", "deck.sweep.json"]:
            self.assertEqual((self.folder / "deck.pss" / name).read_text(), (self.folder / "calm" / name).read_text())
        self.assertEqual(self.stores(), [])

    def test_a_crashed_point_is_solved_again_and_a_hanging_one_meets_the_time_limit(self) -> None:
        self.write("c.lib", f".lib fine\n.endl\n.lib stuck\n{STUCK}.endl\n")
        self.write("deck.cir", "title\n.lib c.lib fine\n" + TANK)
        os.mkfifo(self.folder / "pipe")
        flags = ["deck.cir", "--json", "--sweep", "corner=fine,stuck"]
        process = self.start(*flags)
        with (self.folder / "pipe").open("w"):
            os.kill(descendants(process.pid)[-1], signal.SIGKILL)
            output, errors = process.communicate()
        self.assertEqual([point["status"] for point in json.loads(output)["sweep"]], ["converged", "simulator_error"])
        self.assertIn("solves only those again", errors)
        run = self.command(NGPSS, *flags, "--time-limit", 0.2)
        self.assertIn("1 of 2 points are already finished", run.stderr)
        self.assertEqual(messages(json.loads(run.stdout)), ["", "stopped by --time-limit"])

    def test_the_time_limit_holds_while_ngspice_reads_the_deck(self) -> None:
        os.mkfifo(self.folder / "pipe")
        cards = TANK + STUCK + ".control\nop\nalter r9 = 1k + v(in)\n.endc\n"
        result = self.solve(cards, "--sweep", "temp=0,50", "--time-limit", 0.2, status="not_converged")
        self.assertEqual(messages(result), ["stopped by --time-limit"] * 2)

    def test_points_that_could_not_be_written_are_solved_again(self) -> None:
        flags = [self.write("deck.cir", "title\n" + TANK), "--sweep", "c1=1n,2n"]
        self.command(NGPSS, *flags, "--part", "1/1",
                     preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (2000, 2000)))
        self.assertIn("File too large", (self.stores()[0] / "1.json").read_text())
        self.assertClose(self.solve(*flags)["sweep"][1]["frequency_hz"], tank_hz(2e-9), 1e-6)

    def test_so_are_those_that_had_no_scratch_file(self) -> None:
        flags = ["v1 a 0 sin(0 1 1meg)\nv2 b a sin(0 1 1.1meg)\nr1 b out 1k\nc1 out 0 1n\n", "--sweep", "c1=1n,2n",
                 "--memory", 0]
        self.environment["TMPDIR"] = str(self.folder / "scratch")
        self.solve(*flags, "--part", "1/1")
        self.assertIn("scratch file", (self.stores()[0] / "1.json").read_text())
        (self.folder / "scratch").mkdir()
        self.assertEqual([point["method"] for point in self.solve(*flags)["sweep"]], ["shooting"] * 2)

    def test_a_changed_table_file_starts_anew(self) -> None:
        cards = ('v1 x 0 sin(0.5 0.25 1k)\nv2 y 0 0.5\na1 x y %vd(out 0) plane\nr1 out 0 1k\n'
                 '.model plane table2d (file="plane.tbl" order=2)\n')

        def write_plane(slope: float) -> None:
            rows = "".join(f"{-slope} 0 {slope} {2 * slope}\n" for _ in range(4))
            self.write("plane.tbl", f"4\n4\n-1 0 1 2\n-1 0 1 2\n{rows}")
        flags = ["--sweep", "r1=1k,2k", "--node", "out"]
        write_plane(1)
        self.solve(cards, *flags, "--part", "1/2")
        write_plane(3)
        for point in self.solve(cards, *flags)["sweep"]:
            self.assertClose(point["signals"]["v(out)"]["mean"], 1.5, 1e-4)

    def test_all_that_decides_a_result_is_in_the_digest(self) -> None:
        def count_after(cards: str, *flags: object) -> int:
            self.write("deck.cir", "title\n" + cards)
            self.command(NGPSS, "deck.cir", "--sweep", "c1=1n,2n", "--part", "1/2", *flags)
            return len(self.stores())
        self.assertEqual(count_after(TANK), 1)
        self.assertEqual(count_after(TANK, "--jobs", 2, "--time-limit=100", "-v", "--no-report"), 1)
        changes = [[TANK + ".tran 1n 1u\n"], [TANK + ".tran 1n 1u uic\n"], [TANK + ".save out\n"],
                   [TANK + ".meas tran top max v(out)\n"], [TANK, "--pxf"], [TANK, "--pxf", "--sidebands", 2],
                   [TANK, "--pxf", "--freqs=1k"], [TANK, "--compression", "v1"],
                   [TANK, "--compression", "v1", "--output-sideband", 1],
                   [TANK, "--compression", "v1", "--output-sideband", 2]]
        for count, change in enumerate(changes, 2):
            self.assertEqual(count_after(*change), count, change)
        for farads in ["1n", "2n"]:
            count = len(self.stores())
            self.write("model.osdi", farads)
            self.assertEqual(count_after(TANK + ".control\npre_osdi model.osdi\n.endc\n"), count + 1)
            self.solve(self.write("start.cir", "title\n" + TANK), "--alter", f"c1={farads}")
            self.assertEqual(count_after(TANK, "--from", "start.pss/start.orbit"), count + 2)
