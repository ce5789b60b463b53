"""Whole-process time and peak memory of a command."""
import os
import signal
import subprocess
import tempfile
import threading
import time
from dataclasses import dataclass
from pathlib import Path


@dataclass(frozen=True)
class Run:
    seconds: float
    peak_mb: float
    output: str
    errors: str
    finished: bool


def run_once(command: list[str], folder: Path, limit_s: float) -> Run:
    environment = {**os.environ, "OMP_NUM_THREADS": "1", "SPICE_SCRIPTS": str(folder)}
    with (tempfile.TemporaryFile() as output, tempfile.TemporaryFile() as errors,
          tempfile.NamedTemporaryFile() as memory):
        start = time.perf_counter()
        # GNU time, because a child of this process would count this one's memory as its own.
        process = subprocess.Popen(["time", "-q", "-f", "%M", "-o", memory.name, *command], cwd=folder,
                                   env=environment, stdout=output, stdin=subprocess.DEVNULL,
                                   stderr=errors, start_new_session=True)
        watchdog = threading.Timer(limit_s, os.killpg, [process.pid, signal.SIGKILL])
        watchdog.start()
        process.wait()
        seconds = time.perf_counter() - start
        watchdog.cancel()
        output.seek(0)
        errors.seek(0)
        return Run(seconds, int(memory.read() or 0) / 1024, output.read().decode(errors="replace"),
                   errors.read().decode(errors="replace"), process.returncode >= 0)


def fastest(command: list[str], folder: Path, limit_s: float) -> Run:
    """The best of up to seven runs; of fewer if they take more than two seconds together."""
    runs = [run_once(command, folder, limit_s)]
    while len(runs) < 7 and sum(run.seconds for run in runs) < 2:
        runs.append(run_once(command, folder, limit_s))
    return min(runs, key=lambda run: run.seconds)
