"""Time whole commands against `python -c "import numpy, cv2"`, and print a Markdown table."""

import compileall
import os
import statistics
import sys
import tempfile
from pathlib import Path

from measuring import LIQA, run, this_machine

TURNS = 15
ROOT = Path(__file__).parent.parent


def main(folder: Path) -> None:
    run(sys.executable, __file__, folder)
    for source in ("liqa_core", "plugins"):
        compileall.compile_dir(ROOT / source, quiet=1)
    score = [LIQA, "score", folder / "test.jpg", "--ref", folder / "reference.png"]
    on_a_phone = [*score, "--display", "phone"]
    commands = {
        '`python -c "import numpy, cv2"`': ([sys.executable, "-c", "import numpy, cv2"], None),
        "`liqa --help`": ([LIQA, "--help"], 1.5),
        "`liqa score`, 512×512": (score, 3),
        "The same on a display": (on_a_phone, 3),
        "The same with empty caches": (on_a_phone, 6),
    }
    seconds: dict[str, list[float]] = {name: [] for name in commands}
    for turn in range(TURNS):
        for name, (command, _) in commands.items():
            cache = folder / (f"cache {turn}" if "empty" in name else "cache")
            os.environ.update(XDG_CACHE_HOME=str(cache), NUMBA_CACHE_DIR=str(cache))
            seconds[name].append(run(*command).seconds)
    baseline, *_ = medians = [statistics.median(times) for times in seconds.values()]
    print(f"{this_machine()}\n\n| Command | ms | Against the first | At most |\n| --- | --: | --: | --: |")
    for (name, (_, target)), median in zip(commands.items(), medians, strict=True):
        verdict = f"{target:g}×{'' if median <= target * baseline else ', missed'}" if target else ""
        print(f"| {name} | {1000 * median:.0f} | {median / baseline:.1f}× | {verdict} |")


def write_pictures(folder: Path) -> None:
    from PIL import Image
    from samples import photograph

    for name in ("reference.png", "test.jpg"):
        Image.fromarray(photograph(512, 512)).save(folder / name)


if __name__ == "__main__":
    if sys.argv[1:]:
        write_pictures(Path(sys.argv[1]))
    else:
        with tempfile.TemporaryDirectory() as scratch:
            main(Path(scratch))
