import runpy
import sysconfig

import pytest
from helpers import ROOT

RUN = runpy.run_path(str(ROOT / "run.py"))


@pytest.mark.parametrize(
    ("build", "machine", "bits", "cause"),
    [
        ("linux-x86_64", "x86_64", 64, None),
        ("linux-aarch64", "aarch64", 64, None),
        ("win-amd64", "AMD64", 64, None),
        ("macosx-10.9-universal2", "arm64", 64, None),
        ("macosx-10.9-universal2", "x86_64", 64, "Intel Macs"),
        ("win-arm64", "ARM64", 64, "Windows on ARM"),
        ("win32", "AMD64", 32, "32-bit"),
    ],
)
def test_which_computers_have_the_libraries(build, machine, bits, cause):
    message = RUN["unsupported"](build, machine, bits)
    assert cause in message if cause else message is None


def test_an_unsupported_computer_is_told_before_anything_is_installed(monkeypatch):
    monkeypatch.setattr(sysconfig, "get_platform", lambda: "win-arm64")
    monkeypatch.setitem(RUN["main"].__globals__, "install", pytest.fail)
    with pytest.raises(SystemExit, match="Windows on ARM"):
        RUN["main"](["--help"])
