"""Prints the lowest version of each dependency, as constraints for pip."""

import re
import tomllib
from pathlib import Path

project = tomllib.loads(Path("pyproject.toml").read_text("utf-8"))["project"]
for requirement in [*project["dependencies"], *project["optional-dependencies"]["dask"]]:
    if floor := re.match(r"([\w-]+)(?:\[\w+\])?>=([0-9.]+)", requirement):
        print(f"{floor[1]}=={floor[2]}")
