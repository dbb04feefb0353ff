"""Keeps the import paths of earlier releases working after a module or a name has moved."""

import sys
from collections.abc import Callable, Sequence
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from importlib.util import find_spec
from types import ModuleType
from typing import Any

#: From a released path to today's. The modules inside a package move with it.
MOVED_MODULES = {
    "elicitation.access": "elicitation.views.access",
    "elicitation.columns": "elicitation.queries.columns",
    "elicitation.data": "elicitation.queries.valuations",
    "elicitation.errors": "elicitation.notices.errors",
    "elicitation.laptops": "elicitation.fieldwork.laptop_files",
    "elicitation.lookups": "elicitation.queries.lookups",
    "elicitation.panels": "elicitation.fieldwork.panels",
    "elicitation.protocols.players": "elicitation.methods.base",
    "elicitation.screens.cards": "elicitation.methods.base.cards",
    "elicitation.screens.trades": "elicitation.methods.trading.pictures",
    "scoring.data": "scoring.queries.study",
    "scoring.design": "scoring.builder.design",
    "scoring.estimators.bootstrap": "scoring.fitting.bootstrap",
    "scoring.estimators.diagnostics": "scoring.fitting.diagnostics",
    "scoring.estimators.intervals": "scoring.fitting.intervals",
    "scoring.estimators.pipeline": "scoring.fitting.pipeline",
    "scoring.estimators.population": "scoring.fitting.population",
    "scoring.estimators.population_file": "scoring.fitting.population_file",
    "scoring.estimators.reports": "scoring.fitting.comparisons",
    "scoring.estimators.result": "scoring.fitting.result",
    "scoring.estimators.selection": "scoring.fitting.selection",
    "scoring.estimators.sentence": "scoring.fitting.k_sentence",
    "scoring.estimators.weights_file": "scoring.valuesets.weights_file",
    "scoring.forms.builder": "scoring.builder.forms",
    "scoring.library": "scoring.queries.library",
    "scoring.views.builder": "scoring.builder.views",
}


class _MovedModules(MetaPathFinder, Loader):
    """Answers an import of an old path with the module at the new one, and not with a copy."""

    def find_spec(
        self, name: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        for old in sorted(MOVED_MODULES, reverse=True):  # A module comes before its package.
            if name == old or name.startswith(f"{old}."):
                new = MOVED_MODULES[old] + name.removeprefix(old)
                return ModuleSpec(name, self, loader_state=new) if find_spec(new) else None
        return None

    def exec_module(self, module: ModuleType) -> None:
        if (spec := module.__spec__) is not None:
            sys.modules[spec.name] = import_module(spec.loader_state)


def keep_old_paths() -> None:
    sys.meta_path.insert(0, _MovedModules())


def moved_names(old: str, new: str) -> Callable[[str], Any]:
    """A `__getattr__` for the package `old`, some of whose `__all__` now lives in `new`."""

    def find(name: str) -> Any:
        if name not in sys.modules[old].__all__:
            raise AttributeError(f"module '{old}' has no attribute '{name}'")
        return getattr(import_module(new), name)

    return find
