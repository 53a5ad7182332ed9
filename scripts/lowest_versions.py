"""Installs the oldest version of each dependency that pyproject.toml allows."""

import subprocess
import sys
import tomllib
from pathlib import Path

project = tomllib.loads((Path(__file__).parent.parent / "pyproject.toml").read_text())["project"]
needs = project["dependencies"] + project["optional-dependencies"]["cluster"]
pins = [need.split(",")[0].replace(">=", "==") for need in needs]
subprocess.run([sys.executable, "-m", "pip", "install", "-q", *pins], check=True)
