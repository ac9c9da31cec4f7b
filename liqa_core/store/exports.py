"""The files that a run writes from its store."""

from pathlib import Path

from liqa_core.files.atomic import replacing
from liqa_core.pipeline.config import Config
from liqa_core.pipeline.flat import write_results_csv
from liqa_core.store.run import Run


def exported_files(folder: Path) -> list[Path]:
    return [folder / "results.csv", folder / "resolved.yaml"]


def export(run: Run, config: Config) -> None:
    import yaml

    table, resolved = exported_files(run.folder)
    with (
        replacing(table) as temporary,
        temporary.open("w", encoding="utf-8", errors="backslashreplace", newline="") as stream,
    ):
        write_results_csv(stream, run, config.plan)
    with replacing(resolved) as temporary:
        text = yaml.safe_dump(config.resolved, sort_keys=False, allow_unicode=True, default_flow_style=None, width=120)
        temporary.write_text(text, encoding="utf-8")
