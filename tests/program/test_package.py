"""The installed program and library, away from the build tree."""
import os
import re
import shutil
from pathlib import Path

from support import NGPSS, ROOT, TANK, Case, tank_hz

BUILD = Path(NGPSS).parent
POLY = "title\n" + re.sub("b1.*", "g1 out 0 poly(1) out 0 0 -2m 0 1m", TANK)


class Package(Case):
    def succeeds(self, *words, **more):
        run = self.command(*words, **more)
        self.assertEqual(run.returncode, 0, run.stdout + run.stderr)
        return run.stdout

    def check_installation(self, prefix):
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
