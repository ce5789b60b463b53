"""Runs that do not end by themselves."""
import json
import os
import signal

from support import Case, circuit


class Endings(Case):
    def long_run(self):
        """The process, and the pid of the child that does the work."""
        process = self.start(circuit("two_tanks"), "--json", "-v", "--max-steps", "1g")
        next(line for line in process.stderr if "stabilising: 128" in line)
        with open(f"/proc/{process.pid}/task/{process.pid}/children") as file:
            return process, int(file.read())

    def assertEnds(self, process, code, status, cause):
        result = json.loads(process.communicate()[0])
        self.assertEqual((process.returncode, result["status"]), (code, status))
        self.assertIn(cause, result["message"])
        return result

    def test_ctrl_c(self):
        process = self.long_run()[0]
        process.send_signal(signal.SIGINT)
        self.assertEnds(process, 1, "not_converged", "interrupted")
        self.assertTrue((self.folder / "two_tanks.pss/two_tanks.failed.tran.raw").exists())

    def test_ctrl_c_keeps_the_best_orbit(self):
        ladder = "".join(f"r{k} n{k} n{k + 1} 1\nc{k} n{k + 1} 0 1p\n" for k in range(300))
        deck = self.write("deck.cir", f"t\nv1 n0 0 sin(0 1 1meg)\nv2 a n0 sin(0 1 1.01meg)\n{ladder}"
                          "r a out 1k\nc out 0 1f\nd1 n300 0 d\n.model d d\n")
        process = self.start(deck, "--json", "-v", "--accuracy", "1e-13")
        next(line for line in process.stderr if "the error is" in line)
        process.send_signal(signal.SIGINT)
        result = self.assertEnds(process, 1, "not_converged", "best orbit so far")
        self.assertTrue(result["provisional"])
        self.assertClose(result["signals"]["v(out)"]["max"], 2, 1e-2)
        self.assertTrue((self.folder / "deck.pss/deck.failed.period.raw").exists())
        self.assertFalse((self.folder / "deck.pss/deck.json").exists())

    def unlocked_tanks(self):
        """They are coupled, so nothing shows beforehand that they never lock."""
        return self.write("tanks.cir", circuit("two_tanks").read_text().replace("\n", "\nrweak a b 1g\n", 1))

    def test_a_time_limit(self):
        endless = [self.unlocked_tanks(), "--max-steps", "1g"]
        self.refused(*endless, "--time-limit", "0.3", cause="--time-limit", status="not_converged")
        self.refused(*endless, "--time-limit", "0", cause="above 0")
        points = self.solve(*endless, "--time-limit", "0.3", "--sweep", "temp=0,50", status="not_converged")["sweep"]
        self.assertEqual([point["message"] for point in points], ["stopped by --time-limit"] * 2)

    def test_a_long_run_shows_its_progress_in_a_pipe(self):
        process = self.start(self.unlocked_tanks(), "--max-steps", "1g")
        self.assertRegex(next(process.stderr), r"ngpss: \d+ s: .*\d+ .*steps")

    def test_a_crash_is_a_simulator_error(self):
        # A sanitizer would take the signal itself.
        self.environment["ASAN_OPTIONS"] = self.environment.get("ASAN_OPTIONS", "") + ":handle_sigbus=0"
        for number in (signal.SIGBUS, signal.SIGABRT):
            with self.subTest(number=number):
                process, worker = self.long_run()
                os.kill(worker, number)
                self.assertEnds(process, 3, "simulator_error", signal.strsignal(number))

    def test_a_kill_is_reported(self):
        process, worker = self.long_run()
        os.kill(worker, signal.SIGKILL)
        self.assertEnds(process, 3, "simulator_error", "memory")
