"""Prints pip constraints that hold each of the product's dependencies to the lowest version allowed."""

import re
import tomllib
from pathlib import Path

project = tomllib.loads((Path(__file__).parent.parent / "pyproject.toml").read_text())["project"]
extras = [needs for name, needs in project["optional-dependencies"].items() if name not in ("test", "dev")]
for requirement in [*project["dependencies"], *(one for needs in extras for one in needs)]:
    name, lowest = re.match(r"([\w.-]+)(?:\[.*\])?>=([\d.]+)", requirement).groups()
    print(f"{name}=={lowest}")
