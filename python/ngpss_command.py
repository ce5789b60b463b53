"""The `ngpss` command of a wheel. It stands apart from the package, so that it starts without NumPy."""
import os
import sys


def main() -> None:
    program = os.path.join(os.path.dirname(__file__), "ngpss", "_installed", "bin", "ngpss")
    # Without /proc, as in a bare chroot, only this tells the loader where the program and its libraries lie.
    if not os.path.exists("/proc/self/exe"):
        os.environ["LD_ORIGIN_PATH"] = os.path.dirname(program)
    os.execv(program, [program, *sys.argv[1:]])
