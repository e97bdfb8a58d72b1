"""The Dask recipe, on a cluster of worker processes."""

import os
import runpy
import shutil
import signal
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor

from distributed import Client, LocalCluster


def test_a_study_outlives_a_worker_and_gives_what_one_process_does(model, project, tmp_path):
    recipe = runpy.run_path(str(project / "examples/python/cluster.py"), run_name="__recipe__")
    shutil.copytree(project / "examples", tmp_path / "model")
    model.load(tmp_path / "model/generating_fleet.msw")
    shutil.rmtree(tmp_path / "model")
    cases = [{"growth": x} for x in model.eval("sample(normal(1, 0.03), 160, seed: 1)")]
    study = ("{days: lole(fleet, peaks), energy: eens(fleet, peaks, step: 1 d)}", cases)

    options = {"host": "127.0.0.1", "dashboard_address": None, "local_directory": tmp_path}
    with (
        LocalCluster(n_workers=2, threads_per_worker=1, **options) as cluster,
        Client(cluster) as client,
        ThreadPoolExecutor(1) as background,
    ):
        processes, scheduler = client.run(os.getpid), cluster.scheduler
        results = background.submit(recipe["spread"], client, model, *study, batch=2)
        # Kill the worker that holds the model, once it has results of its own to lose.
        while not (busy := [it for it in list(scheduler.workers.values()) if len(it.has_what) > 2]):
            assert not results.done(), results.result()
            time.sleep(0.002)
        os.kill(processes[busy[0].address], signal.SIGKILL)
        assert not results.done()
        assert results.result(300) == recipe["evaluate"](model, *study)
        assert busy[0].address not in scheduler.workers

        command = [
            sys.executable,
            project / "examples/python/cluster.py",
            cluster.scheduler_address,
        ]
        shown = subprocess.run(command, check=True, capture_output=True, text=True).stdout
    assert shown.startswith("growth 1.00: 0.1573 days short\n") and "'p95'" in shown
