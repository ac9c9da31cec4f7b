"""Time LIQA beside its peers, and print a Markdown table: against_peers.py [WORD...] runs the jobs so named.

Every contender has a process of its own, for its memory to be its own. The two take turns, so that a machine whose
speed drifts treats them alike.
"""

import json
import statistics
import sys
import tempfile
import time
from importlib import import_module
from pathlib import Path

import numpy as np
from measuring import LIQA, Usage, run, this_machine

GROUPS = [import_module(path.stem) for path in sorted(Path(__file__).parent.glob("contenders*.py"))]
JOBS = {name: job for group in GROUPS for name, job in group.JOBS.items()}
TURNS = 2
SECONDS_PER_TURN = 1.0
MOST_CALLS = 500
WHOLE_PROCESS = "`liqa score` on a 512×512 pair, whole process"
PIQ_SCRIPT = """
import sys, numpy, piq, torch
from PIL import Image
reference, test = (torch.from_numpy(numpy.array(Image.open(p))).permute(2, 0, 1)[None] / 255 for p in sys.argv[1:])
print(piq.psnr(test, reference).item(), piq.ssim(test, reference, downsample=False).item())
"""


def take_turn(name: str, side: str, folder: Path) -> None:
    """In the child: warm up, then print the score and the times."""
    job = JOBS[name]
    call = getattr(job, side)(*np.load(folder / f"{job.pictures}.npy"))
    score, times = call(), []
    while sum(times) < SECONDS_PER_TURN and len(times) < MOST_CALLS:
        start = time.perf_counter()
        call()
        times.append(time.perf_counter() - start)
    scores_per_call = job.scores_per_call if side == "ours" else 1
    print(json.dumps([score, [seconds / scores_per_call for seconds in times]]))


def write_pictures(folder: Path) -> None:
    from PIL import Image
    from samples import compressed, grey, photograph

    import liqa_core

    pair = [reference := photograph(1080, 1920), compressed(reference)]
    np.save(folder / "rgb.npy", pair)
    np.save(folder / "grey.npy", [grey(image) for image in pair])
    [capture] = liqa_core.simulate(reference[:400, :600], transforms=["capture"], display="standard:eotf=srgb", lux=0)
    np.save(folder / "capture.npy", [capture.preview().pixels] * 2)
    for name, image in zip(("reference", "test"), pair, strict=True):
        Image.fromarray(image[:512, :512]).save(folder / f"{name}.png")


def job_row(name: str, folder: Path) -> str:
    turns: dict[str, list[Usage]] = {"ours": [], "peer": []}
    for side in [*turns] * TURNS:
        turns[side].append(run(sys.executable, __file__, "--turn", name, side, folder))
    answers = [[json.loads(turn.output.splitlines()[-1]) for turn in side] for side in turns.values()]
    seconds = [statistics.median(time for _, times in side for time in times) for side in answers]
    scores = " / ".join("–" if side[0][0] is None else f"{side[0][0]:.4g}" for side in answers)
    return row(name, JOBS[name].peer_name, seconds, JOBS[name].target, list(turns.values()), scores)


def whole_process_row(folder: Path) -> str:
    files = folder / "reference.png", folder / "test.png"
    commands = (LIQA, "score", "--ref", *files), (sys.executable, "-c", PIQ_SCRIPT, *files)
    _, *turns = ([run(*command) for command in commands] for _ in range(8))
    sides = list(map(list, zip(*turns, strict=True)))
    seconds = [statistics.median(turn.seconds for turn in side) for side in sides]
    return row(WHOLE_PROCESS, "a script with piq", seconds, 3, sides, "")


def row(name: str, peer: str, seconds: list[float], target: float, sides: list[list[Usage]], scores: str) -> str:
    ratio = seconds[1] / seconds[0]
    times = (f"{1000 * side:.{1 if side < 0.1 else 0}f}" for side in seconds)
    memory = " / ".join(f"{max(turn.megabytes for turn in side):.0f}" for side in sides)
    verdict = f"{target:g}×{'' if ratio >= target else ', missed'}"
    return f"| {' | '.join([name, peer, *times, f'{ratio:.{1 if ratio > 1 else 2}f}×', verdict, memory, scores])} |"


def main(words: list[str]) -> None:
    print(f"{this_machine()}\n")
    print("| Work | Peer | LIQA, ms | Peer, ms | Speed | Target | Peak MB, LIQA / peer | Scores, LIQA / peer |")
    print("| --- | --- | --: | --: | --: | --: | --: | --: |")
    with tempfile.TemporaryDirectory() as folder:
        run(sys.executable, __file__, "--pictures", folder)
        for name in [*JOBS, WHOLE_PROCESS]:
            if not words or any(word in name for word in words):
                print(job_row(name, Path(folder)) if name in JOBS else whole_process_row(Path(folder)), flush=True)


if __name__ == "__main__":
    match sys.argv[1:]:
        case ["--turn", name, side, folder]:
            take_turn(name, side, Path(folder))
        case ["--pictures", folder]:
            write_pictures(Path(folder))
        case words:
            main(words)
