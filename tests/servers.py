"""Real Waveplan servers on loopback, for tests and benchmarks."""

import os
import socket
import subprocess
import sys
import time
import urllib.request
from pathlib import Path

from waveplan.runs import processes
from waveplan.runs.store import Store

PATIENCE = 180
NO_PROXY = urllib.request.build_opener(urllib.request.ProxyHandler({}))


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return listener.getsockname()[1]


def eventually(condition, what="the condition"):
    """The first true value of `condition`. The wait only guards against a hang."""
    give_up = time.monotonic() + PATIENCE
    while not (value := condition()):
        assert time.monotonic() < give_up, f"gave up waiting for {what}"
        time.sleep(0.1)
    return value


class Server:
    def __init__(self, home, *arguments, command=(sys.executable, "-m", "waveplan"), **environment):
        self.home, self.port = Path(home), environment.pop("port", None) or free_port()
        self.url = f"http://127.0.0.1:{self.port}"
        self._command = [*command, "serve", "--port", str(self.port), "--no-precompile", *arguments]
        self._environment = os.environ | {"WAVEPLAN_HOME": str(home)} | environment
        self.home.mkdir(parents=True, exist_ok=True)
        self.log = self.home / "server.log"

    @property
    def store(self):
        return Store(self.home)

    def start(self):
        with self.log.open("ab") as log:
            self.process = subprocess.Popen(
                self._command, env=self._environment, cwd=self.home, stdout=log, stderr=log
            )
        eventually(self._answers, "the server")
        return self

    def kill(self):
        self.process.kill()
        self.process.wait()

    def __enter__(self):
        return self.start()

    def __exit__(self, *_):
        self.kill()
        for run in self.store.runs_where("status = 'running'"):
            processes.kill(run.process)

    def _answers(self):
        assert self.process.poll() is None, self.log.read_text()
        try:
            return NO_PROXY.open(f"{self.url}/_stcore/health", timeout=5).status == 200
        except OSError:
            return False
