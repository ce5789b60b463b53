"""Runs that do not end by themselves. A small deck runs in the process, and any other in a child."""
import json
import os
import signal

from support import Case, circuit


class Endings(Case):
    def long_run(self, in_child):
        """The process, and the pid that does the work."""
        deck = circuit("two_tanks")
        if in_child:
            deck = self.write("two_tanks.cir", deck.read_text().replace(".end", "* padding\n" * 500 + ".end"))
        process = self.start(deck, "--json", "-v", "--max-steps", "1g")
        next(line for line in process.stderr if "stabilising: 128" in line)
        with open(f"/proc/{process.pid}/task/{process.pid}/children") as file:
            children = file.read()
        self.assertEqual(bool(children), in_child)
        return process, int(children or process.pid)

    def assertEnds(self, process, code, status, cause):
        result = json.loads(process.communicate()[0])
        self.assertEqual((process.returncode, result["status"]), (code, status))
        self.assertIn(cause, result["message"])

    def test_ctrl_c(self):
        for in_child in (False, True):
            with self.subTest(in_child):
                seen = self.folder / "two_tanks.pss/two_tanks.failed.tran.raw"
                process = self.long_run(in_child)[0]
                process.send_signal(signal.SIGINT)
                self.assertEnds(process, 1, "not_converged", "interrupted")
                seen.unlink()

    def test_a_crash_is_a_simulator_error(self):
        # A sanitizer would take the signal itself.
        self.environment["ASAN_OPTIONS"] = self.environment.get("ASAN_OPTIONS", "") + ":handle_sigbus=0"
        for in_child in (False, True):
            for number in (signal.SIGBUS, signal.SIGABRT):
                with self.subTest(in_child, number=number):
                    process, worker = self.long_run(in_child)
                    os.kill(worker, number)
                    self.assertEnds(process, 3, "simulator_error", signal.strsignal(number))

    def test_a_large_deck_s_kill_is_reported(self):
        process, worker = self.long_run(in_child=True)
        os.kill(worker, signal.SIGKILL)
        self.assertEnds(process, 3, "simulator_error", "memory")
