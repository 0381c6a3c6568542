"""Install crustfit and its `bench` extra. A peer that will not install is named and left out."""

import subprocess
import sys
import tomllib
from pathlib import Path

ROOT = Path(__file__).parents[1]
PIP = [sys.executable, "-m", "pip", "install", "--quiet"]

project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
subprocess.run([*PIP, "--editable", ROOT], check=True)
for peer in project["optional-dependencies"]["bench"]:
    print(f"Installing {peer}", flush=True)
    # Naming our own needs keeps a peer from replacing them with versions that are too old.
    if subprocess.run([*PIP, peer, *project["dependencies"]], check=False).returncode:
        print(f"{peer} cannot be installed here. The benchmarks will do without it.", flush=True)
