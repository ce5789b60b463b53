"""Runs the examples of the manual's pages."""
import functools
import re
import subprocess
import sys

from support import ROOT

NUMBER = r"-?\d+(?:\.\d+)?(?:e[-+]?\d+)?"


@functools.cache
def python_with_numpy():
    """scripts/setup installs NumPy for Debian's interpreter, which need not be the first on the PATH."""
    for python in [sys.executable, "/usr/bin/python3"]:
        if subprocess.run([python, "-c", "import numpy"], capture_output=True).returncode == 0:
            return python
    raise AssertionError("no interpreter has NumPy; run scripts/setup test")


def examples_of(page):
    """Each fenced block of sh or python, with the block of text that follows it at once, if one does."""
    return re.findall(r"(?s)```(sh|python)\n(.*?)```(?:\s*```text\n(.*?)```)?", (ROOT / page).read_text())


def agrees(shown, printed):
    """The same words, and numbers that differ by no more than the last digit of either."""
    def unit(text):
        mantissa, _, exponent = text.partition("e")
        return 10.0 ** (int(exponent or 0) - len(mantissa.partition(".")[2]))

    def words(line):
        return re.sub(NUMBER, "#", line).split()

    return words(shown) == words(printed) and all(
        abs(float(a) - float(b)) <= 1.5 * max(unit(a), unit(b))
        for a, b in zip(re.findall(NUMBER, shown), re.findall(NUMBER, printed)))


def run_examples(case, page, python):
    """In the case's folder and environment. The page's Python blocks are one script."""
    def check(words, shown):
        run = case.command(*words)
        case.assertEqual(run.returncode, 0, f"{words[-1]}\n{run.stderr}")
        for line in shown.splitlines():
            case.assertTrue(line == "..." or any(agrees(line, it) for it in run.stdout.splitlines()),
                            f"{page} shows\n{line}\nbut this was printed:\n{run.stdout}")

    examples = examples_of(page)
    for language, code, shown in examples:
        if language == "sh":
            check(["sh", "-ec", code], shown)
    script = [(code, shown) for language, code, shown in examples if language == "python"]
    case.assertTrue(script, page)
    check([python, "-B", "-c", "".join(code for code, _ in script)], "".join(shown for _, shown in script))
