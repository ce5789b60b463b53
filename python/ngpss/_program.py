"""Runs the program as a child process."""
import json
import os
import signal
import subprocess
import sys
import warnings
from pathlib import Path

from ._arrays import Json
from ._errors import NgpssWarning, SimulatorError
from ._places import find_program

_SECONDS_TO_STOP = 5
_BYTES_OF_COMPLAINT = 500


def _stop(process: "subprocess.Popen[bytes]") -> None:
    """The program ends its own children when it is interrupted, and they die with it if it is killed."""
    process.send_signal(signal.SIGINT)
    try:
        process.communicate(timeout=_SECONDS_TO_STOP)
    except subprocess.TimeoutExpired:
        pass
    finally:
        process.kill()


def _environment(program: str) -> dict[str, str] | None:
    """Without /proc, as in a bare chroot, the loader must be told where the program and its libraries lie."""
    return None if os.path.exists("/proc/self/exe") else {**os.environ, "LD_ORIGIN_PATH": os.path.dirname(program)}


def run_program(arguments: list[str]) -> Json:
    """The JSON that the program prints, whatever its status."""
    program = find_program()
    if program is None:
        raise SimulatorError("the program ngpss is not installed; put it on the PATH, or name it in NGPSS")
    try:
        process = subprocess.Popen([program, *arguments, "--json"], stdin=subprocess.DEVNULL, stdout=subprocess.PIPE,
                                   stderr=subprocess.PIPE, env=_environment(program))
    except OSError as error:
        raise SimulatorError(f"cannot run {program}: {error.strerror}") from error
    with process:
        try:
            output, complaints = process.communicate()
        except BaseException:
            _stop(process)
            raise
    try:
        data = json.loads(output)
    except ValueError:
        data = None
    if not isinstance(data, dict) or "status" not in data:
        code = process.returncode
        how = f"was ended by signal {-code}" if code < 0 else f"ended with code {code}"
        said = complaints[-_BYTES_OF_COMPLAINT:].decode(errors="replace").strip()
        raise SimulatorError(f"{program} {how}, and gave no result" + (f": {said}" if said else ""))
    return data


def warn(texts: list[str]) -> None:
    """On behalf of the first caller outside this package."""
    level, frame = 1, sys._getframe()
    while frame.f_back and Path(frame.f_code.co_filename).parent == Path(__file__).parent:
        level, frame = level + 1, frame.f_back
    for text in texts:
        warnings.warn(text, NgpssWarning, stacklevel=level)
