"""A real Dask scheduler and workers on loopback, each a process that the test can kill."""

import json
import os
import subprocess
import sys
import time
from contextlib import contextmanager

import pytest

PATIENCE = 120


def wait_until(condition):
    deadline = time.monotonic() + PATIENCE
    while not (found := condition()):
        assert time.monotonic() < deadline, "gave up waiting"
        time.sleep(0.02)
    return found


class Cluster:
    def __init__(self, folder):
        self.folder, self.processes, self.workers = folder, [], []
        self.address = self.client = None

    def start(self, workers):
        from distributed import Client

        file = self.folder / "scheduler.json"
        self.scheduler = self._run("scheduler", "--port", "0", "--scheduler-file", file)
        self.address = json.loads(
            wait_until(lambda: file.exists() and file.read_text().endswith("}") and file.read_text())
        )["address"]
        self.client = Client(self.address, set_as_default=False)
        self.add_workers(workers)

    def add_workers(self, count):
        options = "--no-nanny", "--nthreads", "1", "--memory-limit", "0", "--local-directory", self.folder
        self.workers += [self._run("worker", self.address, *options) for _ in range(count)]
        wait_until(lambda: len(self.client.nthreads()) == sum(w.poll() is None for w in self.workers))

    def stop(self):
        if self.client is not None:
            self.client.close(timeout=2)
        for process in self.processes:
            process.kill()
            process.wait()

    def _run(self, role, *arguments):
        command = [
            sys.executable,
            "-m",
            "dask",
            role,
            *map(str, arguments),
            "--host",
            "127.0.0.1",
            "--no-dashboard",
        ]
        command += ["--dashboard-address", "127.0.0.1:0"]
        environment = os.environ | {"PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))}
        with open(self.folder / f"{role}-{len(self.processes)}.log", "w") as log:
            self.processes.append(
                subprocess.Popen(command, stdout=log, stderr=log, env=environment, cwd=self.folder)
            )
        return self.processes[-1]


@contextmanager
def dask_cluster(folder, workers=2):
    pytest.importorskip("distributed", reason="needs the extra `cluster`")
    cluster = Cluster(folder)
    try:
        cluster.start(workers)
        yield cluster
    finally:
        cluster.stop()
