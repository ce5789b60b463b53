"""The build backend (PEP 517) that pyproject.toml names: it builds the program with CMake, and packs it.

The wheel has no extension module, so one serves every Python. The setting `build-dir` names a build folder to use.
"""
import base64
import csv
import hashlib
import io
import os
import platform
import re
import subprocess
import tarfile
import tomllib
import zipfile
from pathlib import Path

from ngpss_libraries import libraries_of, notices_for

ROOT = Path(__file__).resolve().parents[2]
Settings = dict[str, str] | None
Contents = dict[str, Path | str]
"""By its name in the archive, a file or its text."""

SOURCES = ["CMakeLists.txt", "CMakePresets.json", "LICENSE", "README.md", "THIRD-PARTY.md", "pyproject.toml",
           "circuits", "cmake", "compare", "docs", "driver", "examples", "include", "linearize", "ngspice-bridge",
           "packaging", "python", "scripts", "support"]
EARLIEST_ZIP_DATE = (1980, 1, 1, 0, 0, 0)


def _version() -> str:
    return str(re.findall(r"project\(ngpss VERSION (\S+)", (ROOT / "CMakeLists.txt").read_text())[0])


def _tag() -> str:
    """All but the C library is bundled, so the wheel runs wherever that is as new as here."""
    library, _, release = (os.confstr("CS_GNU_LIBC_VERSION") or "").partition(" ")
    if library != "glibc":
        raise SystemExit("ngpss: the wheel is for Linux with the GNU C library")
    return "py3-none-manylinux_{}_{}_{}".format(*release.split(".")[:2], platform.machine())


def _files_in(folder: Path, name: str) -> Contents:
    return {f"{name}/{path.relative_to(folder)}": path for path in sorted(folder.rglob("*"))
            if path.is_file() and not any(part == "__pycache__" or part.endswith(".pss")
                                          for part in path.relative_to(folder).parts)}


def _metadata() -> dict[str, str]:
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    fields = [("Metadata-Version", "2.1"), ("Name", project["name"]), ("Version", _version()),
              ("Summary", project["description"]), ("License", project["license"]["text"]),
              ("Requires-Python", project["requires-python"]),
              *(("Requires-Dist", dependency) for dependency in project["dependencies"]),
              ("Description-Content-Type", "text/markdown")]
    readme = (ROOT / project["readme"]).read_text(encoding="utf-8")
    scripts = "".join(f"{name} = {entry}\n" for name, entry in project["scripts"].items())
    return {"METADATA": "".join(f"{key}: {value}\n" for key, value in fields) + "\n" + readme,
            "WHEEL": f"Wheel-Version: 1.0\nGenerator: ngpss\nRoot-Is-Purelib: false\nTag: {_tag()}\n",
            "entry_points.txt": "[console_scripts]\n" + scripts}


def _run(*words: str | Path) -> None:
    if subprocess.run(words, cwd=ROOT, stdin=subprocess.DEVNULL).returncode != 0:
        raise SystemExit(f"ngpss: '{' '.join(map(str, words))}' failed")


def _cached(build: Path, name: str) -> str:
    cache = build / "CMakeCache.txt"
    found = re.search(f"(?m)^{name}:[A-Z]+=(.*)$", cache.read_text() if cache.is_file() else "")
    return found[1] if found else ""


def _is_configured(build: Path) -> bool:
    return (build / "build.ninja").is_file() and Path(_cached(build, "CMAKE_HOME_DIRECTORY")).resolve() == ROOT


def _build(settings: Settings) -> Path:
    """In the folder of scripts/build if that has been run, since then little is left to do."""
    usual = ROOT / "build" if _is_configured(ROOT / "build") else ROOT / "build-wheel"
    build = ROOT / (settings or {}).get("build-dir", usual)
    if not _is_configured(build):
        _run(ROOT / "scripts/setup", "--no-sudo", "build")
        _run("cmake", "--fresh", "-S", ROOT, "-B", build, "-G", "Ninja", "-DNGPSS_TESTS=OFF")
    _run("cmake", "--build", build, "--target", "ngpss_portable")
    return build


def _contents(build: Path, info: str) -> Contents:
    program = build / "portable/ngpss"
    libraries = libraries_of(program, *sorted((build / "lib/ngpss").iterdir()))
    notices: Contents = {
        "LICENSE": ROOT / "LICENSE", "THIRD-PARTY.md": ROOT / "THIRD-PARTY.md",
        "COPYING.ngspice": Path(_cached(build, "NGPSS_NGSPICE_CACHE")) / "COPYING.ngspice",
        "build-ngspice": ROOT / "ngspice-bridge/build-ngspice", **_files_in(ROOT / "ngspice-bridge/patch", "patch"),
        **notices_for(list(libraries.values()))}
    return {"ngpss_command.py": ROOT / "python/ngpss_command.py", **_files_in(ROOT / "python/ngpss", "ngpss"),
            **_files_in(ROOT / "circuits", "ngpss/_installed/circuits"), "ngpss/_installed/bin/ngpss": program,
            **_files_in(build / "lib/ngpss", "ngpss/_installed/lib/ngpss"),
            **{f"ngpss/_installed/lib/ngpss/{name}": path for name, path in libraries.items()},
            **{f"{info}/licenses/{name}": notice for name, notice in notices.items()},
            **{f"{info}/{name}": text for name, text in _metadata().items()}}


def _add(archive: zipfile.ZipFile, name: str, content: Path | str) -> list[str]:
    """Returns its row of RECORD."""
    data = content.encode() if isinstance(content, str) else content.read_bytes()
    entry = zipfile.ZipInfo(name, EARLIEST_ZIP_DATE)
    entry.external_attr = (0o100755 if isinstance(content, Path) and os.access(content, os.X_OK) else 0o100644) << 16
    archive.writestr(entry, data, zipfile.ZIP_DEFLATED)
    return [name, "sha256=" + base64.urlsafe_b64encode(hashlib.sha256(data).digest()).decode().rstrip("="),
            str(len(data))]


def prepare_metadata_for_build_wheel(metadata_directory: str, config_settings: Settings = None) -> str:
    folder = Path(metadata_directory) / f"ngpss-{_version()}.dist-info"
    folder.mkdir(parents=True, exist_ok=True)
    for name, text in _metadata().items():
        (folder / name).write_text(text, encoding="utf-8")
    return folder.name


def build_wheel(wheel_directory: str, config_settings: Settings = None, metadata_directory: str | None = None) -> str:
    info = f"ngpss-{_version()}.dist-info"
    contents = _contents(_build(config_settings), info)
    wheel = Path(wheel_directory) / f"ngpss-{_version()}-{_tag()}.whl"
    with zipfile.ZipFile(wheel, "w") as archive:
        record = io.StringIO()
        rows = [_add(archive, name, content) for name, content in contents.items()]
        csv.writer(record, lineterminator="\n").writerows([*rows, [f"{info}/RECORD", "", ""]])
        _add(archive, f"{info}/RECORD", record.getvalue())
    return wheel.name


def build_sdist(sdist_directory: str, config_settings: Settings = None) -> str:
    top = f"ngpss-{_version()}"
    with tarfile.open(Path(sdist_directory) / f"{top}.tar.gz", "w:gz") as archive:
        for source in SOURCES:
            archive.add(ROOT / source, f"{top}/{source}",
                        filter=lambda entry: None if entry.name.endswith(("__pycache__", ".pss")) else entry)
        metadata = _metadata()["METADATA"].encode()
        description = tarfile.TarInfo(f"{top}/PKG-INFO")
        description.size = len(metadata)
        archive.addfile(description, io.BytesIO(metadata))
    return f"{top}.tar.gz"
