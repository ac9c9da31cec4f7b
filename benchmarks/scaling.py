"""How time and memory grow with pairs, cores and pixels: scaling.py [runs|pixels]"""

import json
import os
import shutil
import statistics
import sys
import tempfile
import time
from pathlib import Path

from measuring import LIQA, Usage, run, this_machine

PAIRS, TESTS_PER_REFERENCE, REPEATS = 300, 20, 3
PIPELINE = "inputs: {{table: {}.csv}}\nviewing: {{display: [phone, monitor], lux: [0, 100, 500, 2000, 10000, 50000]}}"
SIZES = {"2": (1080, 1920), "20": (3648, 5472)}
METRICS = """
    psnr ssim ms-ssim gmsd vifp pbvif fsimc vsi mdsi tmqi contrast-ratio brisque ssimulacra2 flip cvvdp hdrvdp lpips
""".split()  # noqa: SIM905


def write_pairs(folder: Path) -> None:
    from PIL import Image
    from samples import photograph

    mosaic, lines = photograph(512, 4096), []
    for index in range(10 * PAIRS):
        scene, encode = divmod(index, TESTS_PER_REFERENCE)
        image = Image.fromarray(mosaic[:, 20 * scene : 20 * scene + 512])
        if not encode:
            image.save(folder / f"{scene}.png")
        image.save(folder / f"{scene}-{encode}.jpg", quality=10 + 4 * encode)
        lines.append(f"{scene}.png,{scene}-{encode}.jpg")
    for name, count in (("one", 1), ("few", PAIRS), ("many", 10 * PAIRS)):
        (folder / f"{name}.csv").write_text("\n".join(["reference,test", *lines[:count]]))
        (folder / f"{name}.yaml").write_text(PIPELINE.format(name))


def runs(folder: Path) -> None:
    def first_and_repeat(name: str, cores: int) -> list[Usage]:
        # With --jobs 1, storing the results would still have a second core to itself.
        pinned = "taskset", "--cpu-list", ",".join(map(str, sorted(os.sched_getaffinity(0))[:cores]))
        shutil.rmtree(folder / "results", ignore_errors=True)
        return [run(*pinned, LIQA, "run", folder / f"{name}.yaml") for _ in range(2)]

    run(sys.executable, __file__, "--pairs", folder)
    settings = ("one", 2), ("few", 2), ("many", 2), ("many", 1)
    _, start_up, few, _, many, repeat, one_core, _ = (use for one in settings for use in first_and_repeat(*one))
    rows = [
        ("Time of ten times the pairs", many.seconds, few.seconds, "s", "at most 11"),
        ("Peak memory of ten times the pairs", many.megabytes, few.megabytes, "MB", "at most 1.2"),
        ("Time on one core, against two", one_core.seconds, many.seconds, "s", "at least 1.7"),
        (
            "Time of a repeat, less start-up, against the run",
            repeat.seconds - start_up.seconds,
            many.seconds,
            "s",
            "under 0.1",
        ),
    ]
    print("| `liqa run` | Measured | Ratio | Target |\n| --- | --: | --: | --- |")
    for title, value, base, unit, target in rows:
        print(f"| {title} | {value:.1f} / {base:.1f} {unit} | {value / base:.2f} | {target} |", flush=True)


def time_metric(metric: str, folder: Path, size: str) -> None:
    import numpy as np

    import liqa_core

    reference, test = np.load(folder / f"{size}.npy")
    times = []
    for _ in range(1 + REPEATS):
        start = time.perf_counter()
        [result] = liqa_core.score(test, reference=reference, metrics=[metric])
        times.append(time.perf_counter() - start)
        if result.error:
            sys.exit(result.error)
    print(json.dumps(statistics.median(times[1:])))


def write_sizes(folder: Path) -> None:
    import numpy as np
    from samples import compressed, photograph

    for size, shape in SIZES.items():
        np.save(folder / f"{size}.npy", [reference := photograph(*shape), compressed(reference)])


def pixels(folder: Path) -> None:
    run(sys.executable, __file__, "--sizes", folder)
    print("| Metric | ms a megapixel at 2 | at 20 | Peak MB at 2 | at 20 |\n| --- | --: | --: | --: | --: |")
    for metric in METRICS:
        usages = {size: run(sys.executable, __file__, "--metric", metric, folder, size) for size in SIZES}
        times = [f"{1e9 * float(usages[size].output) / rows / columns:.1f}" for size, (rows, columns) in SIZES.items()]
        memory = [f"{usage.megabytes:.0f}" for usage in usages.values()]
        print(f"| {' | '.join([metric, *times, *memory])} |", flush=True)


if __name__ == "__main__":
    match sys.argv[1:]:
        case ["--pairs", folder]:
            write_pairs(Path(folder))
        case ["--sizes", folder]:
            write_sizes(Path(folder))
        case ["--metric", metric, folder, size]:
            time_metric(metric, Path(folder), size)
        case words:
            print(this_machine())
            for part in (runs, pixels):
                if not words or part.__name__ in words:
                    print()
                    with tempfile.TemporaryDirectory() as scratch:
                        part(Path(scratch))
