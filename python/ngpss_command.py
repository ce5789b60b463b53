"""The `ngpss` command of a wheel. It stands apart from the package, so that it starts without NumPy."""
import os
import sys


def main() -> None:
    program = os.path.join(os.path.dirname(__file__), "ngpss", "_installed", "bin", "ngpss")
    os.execv(program, [program, *sys.argv[1:]])
