"""Tells processes apart across restarts, when process ids are used again."""

import contextlib
import os
from functools import cache

import psutil

# A process's start time is derived from the boot time, which drifts as the clock is corrected.
_CLOCK_DRIFT_SECONDS = 2.0


def identify(pid: int | None = None) -> str:
    return _identify(pid) if pid else _own_identity(os.getpid())


@cache
def _own_identity(pid: int) -> str:
    return _identify(pid)


def _identify(pid: int) -> str:
    process = psutil.Process(pid)
    return f"{process.pid}@{process.create_time():.2f}"


def is_alive(identity: str | None) -> bool:
    return _find(identity) is not None


def kill(identity: str | None) -> None:
    process = _find(identity)
    if process:
        with contextlib.suppress(psutil.Error):
            process.kill()


def usable_cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def _find(identity: str | None) -> psutil.Process | None:
    if not identity:
        return None
    pid, _, started = identity.partition("@")
    with contextlib.suppress(psutil.Error):
        process = psutil.Process(int(pid))
        same = abs(process.create_time() - float(started)) < _CLOCK_DRIFT_SECONDS
        if same and process.status() != psutil.STATUS_ZOMBIE:
            return process
    return None
