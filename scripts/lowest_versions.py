"""Print pip constraints that hold each of the core's dependencies at the lowest version that it declares."""

import tomllib
from pathlib import Path

if __name__ == "__main__":
    project = tomllib.loads((Path(__file__).parent.parent / "pyproject.toml").read_text())["project"]
    for requirement in [*project["dependencies"], *project["optional-dependencies"]["dask"]]:
        print(requirement.replace(">=", "=="))
