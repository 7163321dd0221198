"""Print each dependency of the package, pinned at its lower bound."""

import tomllib
from pathlib import Path

project = tomllib.loads(Path("pyproject.toml").read_text(encoding="utf-8"))["project"]
for requirement in project["dependencies"]:
    name, bound = requirement.partition(",")[0].split(">=")  # every dependency has one
    print(f"{name}=={bound}")
