"""What the tests of Verilog-A models share. `scripts/setup test` installs the compiler."""
import os
import platform
import shutil
from pathlib import Path

from support import ROOT, Case

MODELS = ROOT / "tests/decks/verilog_a"
CACHES = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache")
CACHE = Path(os.environ.get("NGPSS_CACHE") or CACHES / "ngpss")
COMPILER = shutil.which(os.environ.get("NGPSS_OPENVAF") or str(CACHE / "openvaf/openvaf-r"))


def module(name: str, body: str, declarations: str = "", ports: str = "a, b") -> str:
    return (f"module {name}({ports});\ninout {ports};\nelectrical {ports};\n{declarations}\n"
            f"analog begin\n{body}\nend\nendmodule\n")


class VerilogACase(Case):
    def setUp(self) -> None:
        super().setUp()
        if COMPILER is None and platform.machine() != "x86_64":
            self.skipTest("no OpenVAF comes ready for this processor; name one in NGPSS_OPENVAF")
        self.assertIsNotNone(COMPILER, "run scripts/setup test")
        self.environment.update(NGPSS_OPENVAF=str(COMPILER), NGPSS_CACHE=str(self.folder / "cache"))

    def source(self, *modules: str, name: str = "model.va") -> Path:
        return self.write(name, '`include "disciplines.vams"\n' + "".join(modules))

    def flags_for(self, body: str, declarations: str = "", ports: str = "a, b") -> list[str]:
        """For a module `part`."""
        return ["--verilog-a", str(self.source(module("part", body, declarations, ports)))]
