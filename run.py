"""Runs bayes-pva from a checkout, first installing it in a virtual environment here.

python run.py assess coho-simulated     any bayes-pva command
python run.py test [PYTEST OPTIONS]     the tests
python run.py python SCRIPT             a script, such as a benchmark
"""

from __future__ import annotations  # An old Python must get as far as the message about it.

import hashlib
import os
import platform
import struct
import subprocess
import sys
import sysconfig
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent
HOME = ROOT / f".venv-{sys.version_info.major}.{sys.version_info.minor}"
PYTHON = HOME / ("Scripts/python.exe" if os.name == "nt" else "bin/python")


def unsupported(build: str, machine: str, bits: int) -> str | None:
    """Why the libraries cannot be installed. `build` is Python's own, as in `win-amd64`."""
    if bits < 64:
        cause = "This is a 32-bit Python. Install a 64-bit one."
    elif build.startswith("macosx") and machine != "arm64":
        cause = (
            "This Python is for Intel Macs, for which JAX is no longer built. If the Mac has Apple "
            "Silicon, install a Python for that."
        )
    elif build == "win-arm64":
        cause = (
            "This Python is for Windows on ARM, for which Numba and nutpie are not built. Try "
            "Linux under WSL."
        )
    else:
        return None
    return f"bayes-pva needs 64-bit Linux, Windows on x64, or a Mac with Apple Silicon. {cause}"


def install(extras: str) -> None:
    """Does nothing if this pyproject.toml was already installed from this folder."""
    recipe = (ROOT / "pyproject.toml").read_bytes() + os.fsencode(ROOT)
    stamp = HOME / f"installed-{hashlib.sha256(recipe + extras.encode()).hexdigest()[:12]}"
    if stamp.exists() and PYTHON.exists():
        return
    print(f"Installing into {HOME.name}. The first time takes a few minutes.", file=sys.stderr)
    pip = [str(PYTHON), "-m", "pip"]
    try:
        venv.create(HOME, with_pip=True)
    except (subprocess.CalledProcessError, SystemExit):
        # Debian's Python comes without ensurepip, so the pip outside does the work.
        venv.create(HOME, with_pip=False)
        pip = [sys.executable, "-m", "pip", "--python", str(PYTHON)]
    options = ["--quiet", "--disable-pip-version-check", "--editable", f".{extras}"]
    # Compiling every library takes minutes, and Python will compile the parts that are used.
    options += [] if sys.dont_write_bytecode else ["--no-compile"]
    if subprocess.call([*pip, "install", *options], cwd=ROOT, stdout=sys.stderr):
        sys.exit("The installation failed: see pip's message above, then run this again.")
    stamp.touch()


def main(arguments: list[str]) -> int:
    if sys.version_info < (3, 11):  # noqa: UP036
        sys.exit("bayes-pva needs Python 3.11 or later.")
    if why := unsupported(sysconfig.get_platform(), platform.machine(), struct.calcsize("P") * 8):
        sys.exit(why)
    first, rest = arguments[:1], arguments[1:]
    install("[test]" if first in (["test"], ["python"]) else "")
    try:
        if first == ["test"]:
            return subprocess.call([str(PYTHON), "-m", "pytest", "-n", "2", *rest], cwd=ROOT)
        command = rest if first == ["python"] else ["-m", "bayes_pva", *arguments]
        return subprocess.call([str(PYTHON), *command])
    except KeyboardInterrupt:
        return 130


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
