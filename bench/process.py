"""Whole-process time and peak memory of a command."""
import os
import resource
import shutil
import signal
import subprocess
import tempfile
import threading
import time
from dataclasses import dataclass, replace
from pathlib import Path


@dataclass(frozen=True)
class Run:
    seconds: float
    peak_mb: float
    output: str
    errors: str
    finished: bool
    cpu_seconds: float


def children_cpu_seconds() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def run_once(command: list[str], folder: Path, limit_s: float, with_memory: bool = True) -> Run:
    """Taking the peak memory adds a process, and so a millisecond."""
    environment = {**os.environ, "OMP_NUM_THREADS": "1", "SPICE_SCRIPTS": str(folder)}
    with (tempfile.TemporaryFile() as output, tempfile.TemporaryFile() as errors,
          tempfile.NamedTemporaryFile() as memory):
        # GNU time, because a child of this process would count this one's memory as its own.
        wrapper = ["time", "-q", "-f", "%M", "-o", memory.name] if with_memory else []
        watchdog = threading.Timer(limit_s, lambda: os.killpg(process.pid, signal.SIGKILL))
        watchdog.start()
        cpu_start = children_cpu_seconds()
        try:
            start = time.perf_counter()
            process = subprocess.Popen(wrapper + command, cwd=folder, env=environment, stdout=output,
                                       stdin=subprocess.DEVNULL, stderr=errors, start_new_session=True)
            process.wait()
            seconds = time.perf_counter() - start
        finally:
            watchdog.cancel()
        output.seek(0)
        errors.seek(0)
        return Run(seconds, int(memory.read() or 0) / 1024, output.read().decode(errors="replace"),
                   errors.read().decode(errors="replace"), process.returncode >= 0,
                   children_cpu_seconds() - cpu_start)


def fastest(command: list[str], folder: Path, limit_s: float) -> Run:
    """The best of up to 15 runs; of fewer if they take more than two seconds together."""
    runs = [run_once(command, folder, limit_s)]
    while len(runs) < 15 and sum(run.seconds for run in runs) < 2:
        # A file system may write a file that replaces another to the disk at once.
        shutil.rmtree(folder / "deck.pss", ignore_errors=True)
        runs.append(run_once(command, folder, limit_s, with_memory=False))
    return replace(min(runs, key=lambda run: run.seconds), peak_mb=runs[0].peak_mb)
