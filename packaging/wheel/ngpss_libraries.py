"""The shared libraries that the wheel bundles, and the notices that their licences ask for.

They stay shared and unchanged, so that a user can replace those under the LGPL.
"""
import re
import shutil
import subprocess
import sys
from pathlib import Path

C_LIBRARY = re.compile(r"(ld-linux.*|lib(c|m|dl|rt|pthread|mvec))\.so\.\d+")
COMPILED_IN = ["libeigen3-dev", "libcli11-dev", "nlohmann-json3-dev", "libfmt-dev"]
BUILD_NGSPICE = Path(__file__).resolve().parents[2] / "ngspice-bridge/build-ngspice"
COMMON_LICENCES = Path("/usr/share/common-licenses")
# Those that ngspice's COPYING names.
OF_NGSPICE = ["GPL-2", "LGPL-2", "LGPL-2.1", "MPL-2.0"]


def _output_of(*words: str | Path) -> str:
    return subprocess.run(words, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True).stdout


def libraries_of(*files: Path) -> dict[str, Path]:
    """All that these load but the C library, by the names that they ask for."""
    libraries = {}
    for name, place in re.findall(r"(?m)^\s*(\S+) => (.+?)(?: \(0x\w+\))?$", _output_of("ldd", *files)):
        if not Path(place).is_file():
            raise SystemExit(f"ngpss: the program needs {name}, which is not found")
        if not C_LIBRARY.fullmatch(name):
            libraries[name] = Path(place).resolve()
    return libraries


def _package_of(library: Path) -> str | None:
    """dpkg may know the file by its path before /usr was merged."""
    for path in (str(library), str(library).removeprefix("/usr")):
        if found := _output_of("dpkg-query", "--search", path):
            return found.partition(":")[0]
    return None


def _copyright_of(package: str | None) -> Path | None:
    path = Path(f"/usr/share/doc/{package}/copyright")
    return path if package and path.is_file() else None


def notices_for(libraries: list[Path]) -> dict[str, Path | str]:
    """Debian's copyright files, the licences that they refer to, and a list of the source packages."""
    if not shutil.which("dpkg-query"):
        print("ngpss: this is not Debian; add the libraries' notices before you pass the wheel on", file=sys.stderr)
        return {}
    owners = {library.name: _package_of(library) for library in libraries} | {name: name for name in COMPILED_IN}
    notices: dict[str, Path | str] = {}
    licences = set(OF_NGSPICE)
    engine = re.findall(r"package=ngspice=(\S+)", BUILD_NGSPICE.read_text())[0]
    sources = f"What is bundled or compiled in, and Debian's source package of it:\n\nngspice: ngspice {engine}\n"
    for name, package in owners.items():
        notice = _copyright_of(package)
        if package is None or notice is None:
            print(f"ngpss: no notice is known for {name}; add it before you pass the wheel on", file=sys.stderr)
            continue
        source = _output_of("dpkg-query", "--show", "--showformat=${source:Package} ${source:Version}\n", package)
        sources += f"{name}: {source.splitlines()[0]}\n"
        notices[f"{source.split()[0]}.copyright"] = notice
        licences.update(re.findall(rf"{COMMON_LICENCES}/([-.\w]*\w)", notice.read_text(errors="replace")))
    texts = {f"common-licenses/{name}": COMMON_LICENCES / name for name in sorted(licences)}
    return {**notices, **{name: path for name, path in texts.items() if path.is_file()}, "SOURCES": sources}
