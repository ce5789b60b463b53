"""Where the program and the example circuits lie: in a wheel, an installation or a checkout."""
import os
import shutil
from pathlib import Path

_PACKAGE = Path(__file__).resolve().parent
_WHEEL = _PACKAGE / "_installed"
_PREFIX = _PACKAGE.parent.parent.parent.parent  # Above lib/python3/dist-packages.
_CHECKOUT = _PACKAGE.parent.parent

_CIRCUITS = [_WHEEL / "circuits", _PREFIX / "share/doc/ngpss/circuits", _CHECKOUT / "circuits"]
CIRCUITS = next((folder for folder in _CIRCUITS if (folder / "osc1.cir").is_file()), _CIRCUITS[0])
"""The folder of the example decks."""


def find_program() -> str | None:
    if chosen := os.environ.get("NGPSS"):
        return chosen
    own = [_WHEEL / "bin/ngpss"]
    if _PACKAGE.parent.name == "dist-packages":
        own.append(_PREFIX / "bin/ngpss")
    elif (_CHECKOUT / "CMakeLists.txt").is_file():
        own.append(_CHECKOUT / "build/ngpss")
    return next((str(path) for path in own if path.is_file()), None) or shutil.which("ngpss")
