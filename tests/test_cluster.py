import json
import socket
import subprocess

import pytest
from distributed import Client

# Nothing here leaves loopback.
ON_LOOPBACK = "--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"


@pytest.fixture
def cluster(start, until, tmp_path):
    """Start a scheduler, and a worker for each environment."""

    def launch(*environments):
        file = tmp_path / "scheduler.json"
        start("dask", "scheduler", "--port", 0, "--scheduler-file", file, *ON_LOOPBACK)
        until(lambda: file.exists() and file.read_text().endswith("}"))
        address = json.loads(file.read_text())["address"]
        options = "--nthreads", 1, "--no-nanny", "--local-directory", tmp_path, *ON_LOOPBACK
        workers = [start("dask", "worker", address, *options, env=env) for env in environments]
        with Client(address) as client:
            client.wait_for_workers(len(workers), timeout=120)
        return address, workers

    return launch


@pytest.fixture(autouse=True)
def pipeline(save, tmp_path):
    for seed in range(40):
        save(f"images/{seed}.png", seed)
    text = (
        "inputs: {reference: images}\ntransforms: [jpeg]\nviewing: {lux: [0, 900]}\nmetrics: [ssim, probe:seconds=0.02]"
    )
    (tmp_path / "run.yaml").write_text(text)


def test_two_workers_give_the_local_table_also_when_one_is_killed(cli, start, cluster, probe, events, until, table):
    address, workers = cluster(probe, probe)
    cli("run", "run.yaml", "--scheduler", address, "--output", "whole", env=probe)
    assert len({pid for _, pid in events()}) == 2
    midway = len(events()) * 3 // 2
    run = start(
        "liqa", "run", "run.yaml", "--scheduler", address, "--output", "wounded", env=probe, stderr=subprocess.PIPE
    )
    until(lambda: len(events()) >= midway)
    workers[0].kill()
    assert run.communicate(timeout=120)[1].count("was lost") == 1
    assert run.returncode == 0
    cli("run", "run.yaml", "--output", "local", env=probe)
    assert table("whole") == table("wounded") == table("local")


def test_workers_with_other_plugins_are_reported_before_any_work(cli, cluster, plugin, probe, events):
    address, _ = cluster({}, probe | {"PYTHONPATH": plugin("probe", version="0.9")})
    message = cli("run", "run.yaml", "--scheduler", address, env=probe, status=2).stderr
    assert "liqa-probe is missing, not 1.0" in message
    assert "liqa-probe is 0.9, not 1.0" in message
    assert not events()


def test_no_scheduler(cli, probe):
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{deaf.getsockname()[1]}"
        assert "No dask scheduler answers" in cli("run", "run.yaml", "--scheduler", address, env=probe, status=2).stderr


def test_a_worker_whose_component_differs_scores_nothing(cli, cluster, probe, table):
    address, _ = cluster(probe | {"PROBE_VERSION": "2"})
    cli("run", "run.yaml", "--scheduler", address, env=probe, status=1)
    assert all("version 2 on the worker" in row["error"] for row in table() if row["metric"].startswith("probe"))
