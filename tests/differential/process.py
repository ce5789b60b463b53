"""Runs a program on a deck in a scratch folder, on one core and with a limit on its CPU time."""
import os
import resource
import signal
import subprocess
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from .deck import Deck


@dataclass
class Run:
    folder: Path
    stdout: str
    stderr: str
    is_out_of_time: bool


def children_seconds() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def present_core() -> int:
    """The one that the scheduler chose for this process, and so is likely to be free."""
    return int(Path("/proc/self/stat").read_text().rpartition(")")[2].split()[36])


@contextmanager
def run(command: list[str], deck: Deck, limit_s: int) -> Iterator[Run]:
    def confine() -> None:
        os.sched_setaffinity(0, {present_core()})
        resource.setrlimit(resource.RLIMIT_CPU, (limit_s, limit_s))
        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))

    with tempfile.TemporaryDirectory(prefix="ngpss-differential-") as scratch:
        folder = Path(scratch)
        deck.write(folder)
        environment = {**os.environ, "HOME": str(folder / "home"), "OMP_NUM_THREADS": "1"}
        environment.pop("SPICE_USERINIT_DIR", None)
        if (folder / "userinit").exists():
            environment["SPICE_USERINIT_DIR"] = str(folder / "userinit")
        if (folder / "spinit").exists():
            environment["SPICE_SCRIPTS"] = str(folder)
        before = children_seconds()
        with subprocess.Popen(command, cwd=folder, env=environment, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE,
                              stderr=subprocess.PIPE, text=True, errors="replace", preexec_fn=confine,
                              start_new_session=True) as process:
            try:
                stdout, stderr = process.communicate(timeout=30 * limit_s)
                # The kernel kills the program, or its worker, which ngpss reports with 3. It counts time coarsely.
                is_out_of_time = process.returncode not in (0, 1, 2) and children_seconds() - before > 0.8 * limit_s
            except subprocess.TimeoutExpired:
                stdout, stderr, is_out_of_time = "", "", True
            finally:
                if process.poll() is None:
                    os.killpg(process.pid, signal.SIGKILL)
        yield Run(folder, stdout, stderr, is_out_of_time)
