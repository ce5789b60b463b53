"""Whole-process time and peak memory of a command."""
import os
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
    finished: bool


def run_once(command: list[str], folder: Path, limit_s: float) -> Run:
    environment = {**os.environ, "OMP_NUM_THREADS": "1", "SPICE_SCRIPTS": str(folder)}
    with tempfile.TemporaryFile() as output:
        start = time.perf_counter()
        process = subprocess.Popen(command, cwd=folder, env=environment, stdout=output,
                                   stdin=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
        watchdog = threading.Timer(limit_s, process.kill)
        watchdog.start()
        _, status, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - start
        process.returncode = os.waitstatus_to_exitcode(status)
        watchdog.cancel()
        output.seek(0)
        return Run(seconds, usage.ru_maxrss / 1024, output.read().decode(errors="replace"),
                   process.returncode >= 0)


def fastest(command: list[str], folder: Path, limit_s: float) -> Run:
    """The best of up to seven runs; of fewer if they take more than two seconds together."""
    runs = [run_once(command, folder, limit_s)]
    while len(runs) < 7 and sum(run.seconds for run in runs) < 2:
        runs.append(run_once(command, folder, limit_s))
    return min(runs, key=lambda run: run.seconds)
