"""Build every package, and use it as a stranger would: in new environments outside the checkout.

First the core's wheel alone; then each plugin's wheel with only the core beside it; then all of them from a git URL,
which installs the last commit.
"""

import json
import shlex
import shutil
import subprocess
import sys
import tempfile
import tomllib
import zipfile
from importlib import metadata
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
PROJECTS = [ROOT, *sorted(path.parent for path in ROOT.glob("plugins/*/pyproject.toml"))]
PHOTO = "configs/images/coffee.png"
MAIN_JOB = "run configs/sunlight.yaml --output results"
JOBS = {
    "liqa-core": [MAIN_JOB, "run configs/hdr.yaml --output hdr", "new-plugin trial", "schema"],
    "liqa-brisque": [f"score {PHOTO} -m brisque"],
    "liqa-classic": [f"score {PHOTO} -t jpeg -m ms-ssim -m fsimc -m vsi -m vifp -m tmqi"],
    "liqa-colour": [f"score {PHOTO} -t jpeg -m ssimulacra2"],
    "liqa-cvvdp": [f"score {PHOTO} -t jpeg -m cvvdp"],
    "liqa-hdrvdp": [f"score {PHOTO} -t jpeg -m hdrvdp --maps maps"],
    "liqa-heif": ["describe heic"],
    "liqa-keypoints": [f"simulate {PHOTO} -t capture -o capture.png", "environment capture.png"],
    "liqa-lpips": [f"score {PHOTO} -t jpeg -m lpips"],
    "liqa-matlab": [
        f"score {PHOTO} -t jpeg -m matlab:folder=.,function=distance" if shutil.which("octave") else "list"
    ],
    "liqa-panels": [f"simulate {PHOTO} --display mini-led-laptop -o laptop.png"],
    "liqa-report": ["report results"],
    "liqa-studies": [f"invariance {PHOTO} -m rmse --transform translate --plot plot.png"],
}


def call(*command: object, cwd: Path = ROOT) -> str:
    done = subprocess.run(list(map(str, command)), cwd=cwd, capture_output=True, text=True)
    if done.returncode:
        sys.exit(f"{shlex.join(map(str, command))} failed:\n{done.stdout}{done.stderr}")
    return done.stdout


def name_of(project: Path) -> str:
    return str(tomllib.loads((project / "pyproject.toml").read_text())["project"]["name"])


def build(project: Path, folder: Path) -> Path:
    """The wheel is made from the sdist, so it shows that both are complete."""
    call(sys.executable, "-m", "build", "--no-isolation", "--outdir", folder, project)
    module = name_of(project).replace("-", "_")
    [wheel] = folder.glob(f"{module}-*.whl")
    needed = {*call("git", "ls-files", module, cwd=project).splitlines(), f"{module}/py.typed"}
    if project == ROOT:
        needed.update(call("git", "ls-files", "liqa_builtin", cwd=ROOT / "plugins/liqa-builtin").splitlines())
    with zipfile.ZipFile(wheel) as archive:
        if missing := needed - set(archive.namelist()):
            sys.exit(f"{wheel.name} lacks {', '.join(sorted(missing))}")
    return wheel


class Environment:
    def __init__(self, folder: Path) -> None:
        self._folder = folder
        call(sys.executable, "-m", "venv", "--without-pip", folder / "venv")
        shutil.copytree(ROOT / "configs", folder / "configs")
        (folder / "distance.m").write_text("function d = distance(a, b)\n  d = mean(abs(a(:) - b(:)));\nend\n")
        # The tested torch, which pip then need not download again.
        (folder / "constraints.txt").write_text(f"torch=={metadata.version('torch').partition('+')[0]}")

    def pip(self, *words: object) -> str:
        return call(sys.executable, "-m", "pip", "--python", self._folder / "venv", *words, cwd=self._folder)

    def install(self, *requirements: object) -> None:
        self.pip("install", "--no-compile", "--constraint", "constraints.txt", *requirements)

    def packages(self) -> set[str]:
        return {package["name"] for package in json.loads(self.pip("list", "--format", "json"))}

    def liqa(self, words: str) -> str:
        return call(self._folder / "venv/bin/liqa", *shlex.split(words), cwd=self._folder)


def check_wheels(scratch: Path) -> None:
    environment, beside_core = Environment(scratch / "from-wheels"), set[str]()
    for project in PROJECTS:
        name = name_of(project)
        environment.install(build(project, scratch / "dist"))
        for job in JOBS[name]:
            environment.liqa(job)
        beside_core = beside_core or environment.packages()
        brought = environment.packages() - beside_core
        if "torch" in brought | beside_core and name != "liqa-lpips":
            sys.exit(f"{name} brings torch.")
        if brought:
            environment.pip("uninstall", "--yes", *brought)
        print(f"{name}: the wheel works", flush=True)


def check_git_url(scratch: Path) -> None:
    environment, url = Environment(scratch / "from-git"), f"git+{ROOT.as_uri()}"
    environment.install(url, *(f"{url}#subdirectory={project.relative_to(ROOT)}" for project in PROJECTS[1:]))
    environment.liqa(MAIN_JOB)
    plugins = json.loads(environment.liqa("list plugins --format json"))
    if {plugin["package"] for plugin in plugins if not plugin["error"]} != JOBS.keys():
        sys.exit(f"Not every plugin loads: {plugins}")
    print("Every package installs from a git URL")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        check_wheels(Path(folder))
        check_git_url(Path(folder))
