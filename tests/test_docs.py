import doctest
import json
import os
import re
import shlex
import shutil
import subprocess
import sys
from importlib import import_module
from pathlib import Path

import numpy as np
import pytest
from PIL import Image
from skimage import data

import liqa_core as liqa

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *ROOT.glob("docs/*.md"), *ROOT.glob("*/README.md"), *ROOT.glob("plugins/*/README.md")]
PAGES = [page for page in PAGES if not page.parent.name.startswith(".")]


@pytest.fixture
def clone(tmp_path, monkeypatch):
    shutil.copytree(ROOT / "configs", tmp_path / "configs")
    monkeypatch.chdir(tmp_path)


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", (ROOT / page).read_text(), re.DOTALL)


def commands(page):
    lines = "".join(blocks(page, "sh")).splitlines()
    return [shlex.split(line, comments=True)[1:] for line in lines if line.startswith("liqa ")]


@pytest.mark.parametrize(
    "page", ["README.md", "docs/command-line.md", "docs/viewing.md", "docs/colour.md", "docs/pipelines.md"]
)
def test_the_commands_run(cli, clone, page):
    assert commands(page)
    for words in commands(page):
        assert cli(*words).stdout


@pytest.mark.parametrize("page", ["docs/python.md", "docs/metrics.md"])
def test_the_python_examples(clone, page):
    failed, attempted = doctest.testfile(str(ROOT / page), module_relative=False, encoding="utf-8")
    assert attempted > failed == 0


@pytest.mark.parametrize("module", ["liqa_core.api", "liqa_core.filters.resampling", "liqa_core.viewing.citation"])
def test_the_docstrings_examples(module):
    failed, attempted = doctest.testmod(import_module(module))
    assert attempted > failed == 0


def test_the_tutorial(cli, clone, pip_install, tmp_path):
    page, project = "docs/plugin-tutorial.md", tmp_path / "liqa-worst-block"
    start, *uses = commands(page)
    cli(*start)
    (project / "liqa_worst_block/__init__.py").write_text(blocks(page, "python")[0])
    env = {"PYTHONPATH": pip_install(project)}
    subprocess.run([sys.executable, "-P", "-m", "pytest"], cwd=project, env=os.environ | env, check=True)
    for words in uses:
        assert "worst-block" in cli(*(word.removeprefix("../") for word in words), env=env).stdout
    assert len(list((tmp_path / "maps").iterdir())) == 1


def test_the_tutorials_other_components(clone):
    names, photo = {"__name__": __name__}, "configs/images/coffee.png"
    for block in blocks("docs/plugin-tutorial.md", "python")[1:]:
        exec(compile(block, "tutorial", "exec", dont_inherit=True), names)
    outside, paper = names["Outside"](), names["Paper"]()
    options = {"transforms": ["jpeg"], "metrics": [outside]}
    [plain], [seen] = (liqa.score(photo, **options, **how) for how in ({}, {"display": "phone:eotf=srgb", "lux": 0}))
    assert seen.score == pytest.approx(plain.score, rel=0.01)
    near, far = liqa.score(photo, **options, display=paper, fit="contain", acuity=True, distance=[0.3, 3])
    assert far.score < near.score / 2
    assert liqa.simulate(photo, display=paper, fit="contain")[0].light.shape[1] == 1448


def test_resolution_matters_less_from_afar(cli, tmp_path):
    master = Image.fromarray(np.tile(data.astronaut()[..., 1], (5, 8))[:2160, :3840])
    master.save(tmp_path / "master.png", compress_level=0)
    for rows in (540, 720, 1080):
        master.resize((rows * 16 // 9, rows), Image.Resampling.LANCZOS).save(tmp_path / f"{rows}p.png")
    [words] = commands("docs/screens.md")
    scores = np.reshape([row["score"] for row in json.loads(cli(*words, "--format", "json").stdout)], (3, 3))
    assert (np.diff(scores, axis=0) > 0).all()
    assert (np.diff(scores, axis=1) > 0).all()


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / path if path else page
        assert target.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings]
