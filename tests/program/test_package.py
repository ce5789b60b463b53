"""The installed program, library and Python package, away from the build tree."""
import os
import re
import shutil
import unittest
import zipfile
from pathlib import Path

from manual import python_with_numpy, run_examples
from support import NGPSS, ROOT, TANK, Case, tank_hz

BUILD = Path(NGPSS).parent
POLY = "title\n" + re.sub("b1.*", "g1 out 0 poly(1) out 0 0 -2m 0 1m", TANK)


class Package(Case):
    def succeeds(self, *words, **more):
        run = self.command(*words, **more)
        self.assertEqual(run.returncode, 0, run.stdout + run.stderr)
        return run.stdout

    def run_tutorial(self, programs, circuits, python):
        self.environment.pop("NGPSS", None)
        self.environment["PATH"] = f"{programs}:{self.environment['PATH']}"
        shutil.copytree(circuits, self.folder / "circuits")
        run_examples(self, "docs/tutorial.md", python)

    def check_installation(self, prefix):
        self.environment["PYTHONPATH"] = str(prefix / "lib/python3/dist-packages")
        self.run_tutorial(prefix / "bin", prefix / "share/doc/ngpss/circuits", python_with_numpy())
        deck = self.write("poly.cir", POLY)
        self.environment["LD_DEBUG"] = "files"
        run = self.command(prefix / "bin/ngpss", deck)
        del self.environment["LD_DEBUG"]
        self.assertClose(float(re.search(r"Frequency +(\S+) MHz", run.stdout)[1]) * 1e6, tank_hz(), 1e-6)
        loaded = set(re.findall(r"file=(\S*(?:ngspice\S*|\.cm)) ", run.stderr))
        self.assertEqual({Path(path).parent for path in loaded}, {prefix / "lib/ngpss"})

    def test_cmake_install_and_find_package(self):
        self.succeeds("cmake", "--install", BUILD, "--prefix", "first")
        prefix = Path(shutil.move(self.folder / "first", self.folder / "moved"))
        self.check_installation(prefix)
        self.succeeds("cmake", "-S", prefix / "share/doc/ngpss/examples/api", "-B", "app", "-G", "Ninja",
                      f"-DCMAKE_PREFIX_PATH={prefix}", f"-DCMAKE_CXX_FLAGS={os.environ.get('NGPSS_CXX_FLAGS', '')}")
        self.succeeds("cmake", "--build", "app")
        printed = self.succeeds(self.folder / "app/frequency", ROOT / "circuits/osc1.cir").split()
        self.assertClose(float(printed[0]), 896.64032e6, 1e-7)
        self.assertAlmostEqual(float(printed[2]), -97.375 - 60, delta=0.01)

    def test_the_debian_package(self):
        self.succeeds("cpack", "--config", BUILD / "CPackConfig.cmake", "-B", self.folder)
        package = next(self.folder.glob("*.deb"))
        self.assertIn("libklu", self.succeeds("dpkg-deb", "--field", package, "Depends"))
        self.succeeds("dpkg-deb", "--extract", package, "root")
        self.check_installation(self.folder / "root/usr")
        files = [str(path.relative_to(self.folder)) for path in (self.folder / "root").rglob("*") if path.is_file()]
        self.assertEqual([name for name in files if "ngpss" not in name], [])
        self.assertIn("root/usr/share/man/man1/ngpss.1", files)

    @unittest.skipIf("-fsanitize" in os.environ.get("NGPSS_CXX_FLAGS", ""), "the sanitizers' libraries must load first")
    def test_the_wheel(self):
        """From the objects of this build, and with no download."""
        self.environment["PYTHONDONTWRITEBYTECODE"] = "1"
        self.succeeds(python_with_numpy(), "-m", "venv", "--system-site-packages", "--without-pip", "venv")
        python = self.folder / "venv/bin/python"
        self.succeeds(python, "-m", "pip", "wheel", "--no-index", "--no-deps", "--config-settings",
                      f"build-dir={BUILD}", ROOT)
        wheel = next(self.folder.glob("ngpss-*-py3-none-manylinux_*.whl"))
        self.succeeds(python, "-m", "pip", "install", "--no-index", "--ignore-installed", "--no-deps", wheel)
        installed = next(self.folder.glob("venv/lib/*/site-packages/ngpss/_installed"))
        self.run_tutorial(self.folder / "venv/bin", installed / "circuits", python)

        self.environment["LD_DEBUG"] = "libs"
        run = self.command(installed / "bin/ngpss", self.write("poly.cir", POLY))
        self.assertEqual(run.returncode, 0)
        loaded = {Path(path).resolve() for path in re.findall(r"calling init: (\S+)", run.stderr)}
        outside = {path.name.split(".")[0] for path in loaded if installed not in path.parents}
        self.assertEqual({name for name in outside if not name.startswith("ld-linux")}, {"libc", "libm"})

        names = zipfile.ZipFile(wheel).namelist()
        self.assertIn("ngpss/py.typed", names)
        notices = {name.partition("/licenses/")[2] for name in names}
        for notice in ["LICENSE", "THIRD-PARTY.md", "COPYING.ngspice", "patch/hooks.patch", "suitesparse.copyright",
                       "fmtlib.copyright", "eigen3.copyright", "cli11.copyright", "nlohmann-json3.copyright",
                       "common-licenses/GPL-2", "common-licenses/GPL-3", "common-licenses/LGPL-2.1"]:
            self.assertIn(notice, notices)
        sources = next(self.folder.glob("venv/lib/*/site-packages/ngpss-*/licenses/SOURCES")).read_text()
        for library in (installed / "lib/ngpss").glob("*.so.*"):
            self.assertIn(library.name, sources)
