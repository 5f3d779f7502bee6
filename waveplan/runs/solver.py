"""The process that solves one run: `python -m waveplan.runs.solver HOME RUN [PARENT]`.

It needs only the store, so it outlives the page and the server that started it. Given a PARENT,
it ends with that process instead.
"""

import os
import sys
import threading
import time
import traceback
from dataclasses import asdict, replace
from pathlib import Path

from optimizers.core.errors import InputError
from optimizers.core.result import Solution
from optimizers.core.solving import Solve
from waveplan.api import as_result, set_up
from waveplan.runs import processes
from waveplan.runs.requests import unanswered
from waveplan.runs.store import Store

_WATCH_SECONDS = 0.3
_CANCEL_GRACE_SECONDS = 3.0
_TRACE_POINTS_SHOWN = 200


class Solver:
    def __init__(self, store: Store, run_id: str, parent: str | None) -> None:
        self._store, self._run_id, self._parent = store, run_id, parent
        run = store.run(run_id)
        if run is None:
            sys.exit(0)
        self._request = store.request(run)

    def solve(self) -> None:
        asked = self._request
        solve = None
        try:
            solve = set_up(
                asked.problem,
                asked.inputs,
                asked.method,
                asked.settings,
                asked.time_limit,
                asked.seed,
            )
            threading.Thread(target=self._watch, args=(solve,), daemon=True).start()
            self._keep(solve.run())
        except InputError as error:
            self._store.finish(self._run_id, unanswered(asked, "failed", *error.faults))
        except Exception as error:
            traceback.print_exc()
            reason = f"The solver stopped with an error: {type(error).__name__}: {error}"
            try:
                if solve:
                    self._keep(replace(solve.abandon(reason), status="failed"))
            finally:
                self._store.finish(self._run_id, unanswered(asked, "failed", reason))

    def _keep(self, solution: Solution) -> None:
        self._store.finish(self._run_id, as_result(solution, self._request.inputs))

    def _watch(self, solve: Solve) -> None:
        """Publish progress, pass on a cancel, and give up on a method that will not stop."""
        control = solve.control
        while True:
            time.sleep(_WATCH_SECONDS)
            run = self._store.run(self._run_id)
            if (
                run is None
                or run.finished
                or (self._parent and not processes.is_alive(self._parent))
            ):
                os._exit(0)
            with control.record.lock:
                trace = [asdict(point) for point in control.record.trace[-_TRACE_POINTS_SHOWN:]]
            self._store.note_progress(run.id, {"seconds": control.elapsed, "trace": trace})
            if run.cancelled_at:
                control.cancel()
            if solve.answered:
                continue
            if run.cancelled_at and time.time() - run.cancelled_at > _CANCEL_GRACE_SECONDS:
                self._keep(solve.abandon("Cancelled."))
            elif control.record.plan and control.elapsed > 1.1 * control.deadline + 1:
                self._keep(solve.abandon("The method overran its time limit and was stopped."))


def main() -> None:
    home, run_id, *parent = sys.argv[1:]
    if hasattr(os, "nice"):
        os.nice(10)  # pages stay quick while every core is solving
    Solver(Store(Path(home)), run_id, parent[0] if parent else None).solve()
    os._exit(0)  # an abandoned search thread must not keep the process alive


if __name__ == "__main__":
    main()
