"""Set up `.venv` and run the demo or the tests in it. Needs nothing but Python 3.11 or later.

python dev.py demo
python dev.py test [pytest's arguments]
"""

import hashlib
import os
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent
VENV = ROOT / ".venv"
PYTHON = VENV / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
PIP_INSTALL = [PYTHON, "-m", "pip", "install", "--quiet"]

# For each task: what to install, and what to run. Seispy is a peer that the tests compare with;
# its own dependencies would bring in Qt.
TASKS = {
    "demo": ([["-e", str(ROOT)]], ["rfdb", "demo"]),
    "test": (
        [["-e", f"{ROOT}[dev]"], ["--no-deps", "python-seispy"]],
        ["pytest", "-n", "auto", "--dist", "loadfile"],
    ),
}


def install(task: str) -> None:
    requirements = TASKS[task][0]
    stamp = VENV / f"installed-{task}"
    wanted = hashlib.sha256((ROOT / "pyproject.toml").read_bytes() + repr(requirements).encode())
    if stamp.exists() and stamp.read_text() == wanted.hexdigest():
        return
    print(f"Installing into {VENV} ...", file=sys.stderr)
    if not PYTHON.exists():
        venv.create(VENV, with_pip=True)
    for arguments in requirements:
        if subprocess.call([*PIP_INSTALL, "--no-compile", *arguments]):
            sys.exit("The installation failed: see pip's message above.")
    stamp.write_text(wanted.hexdigest())


if __name__ == "__main__":
    if sys.version_info < (3, 11) or len(sys.argv) < 2 or sys.argv[1] not in TASKS:
        sys.exit(__doc__)
    install(sys.argv[1])
    sys.exit(subprocess.call([PYTHON, "-m", *TASKS[sys.argv[1]][1], *sys.argv[2:]], cwd=ROOT))
