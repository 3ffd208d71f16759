"""Modules that have moved still import by their released names.

Each line of moved.txt has an old name, and then the modules that now hold what it held.
"""

from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from pathlib import Path
from types import ModuleType
from typing import Any


class MovedModules(MetaPathFinder, Loader):
    """Python asks it last, so only for a name that no file has."""

    def find_spec(self, name: str, path: Any = None, target: Any = None) -> ModuleSpec | None:
        if name.startswith("panelrep."):
            for line in Path(__file__).with_suffix(".txt").read_text(encoding="utf-8").splitlines():
                old, *homes = (f"panelrep.{each}" for each in line.split())
                if old == name:
                    return ModuleSpec(name, self, loader_state=homes, is_package=True)
        return None

    def exec_module(self, module: ModuleType) -> None:
        for home in reversed(getattr(module.__spec__, "loader_state", ())):
            names = vars(import_module(home)).items()
            vars(module).update((key, value) for key, value in names if not key.startswith("__"))
