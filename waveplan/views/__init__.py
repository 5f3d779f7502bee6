"""Each problem's charts and maps, drawn alike by the dashboard, reports and notebooks."""

import importlib

from waveplan.views.parts import View


def get_view(problem: str) -> View:
    return importlib.import_module(f"waveplan.views.{problem}").VIEW
