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

    def test_ctrl_c(self):
        process = self.long_run()[0]
        process.send_signal(signal.SIGINT)
        self.assertEnds(process, 1, "not_converged", "interrupted")
        self.assertTrue((self.folder / "two_tanks.pss/two_tanks.failed.tran.raw").exists())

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
