"""Analyses, tables and figures come in kinds. A new kind is one new module in its package."""

from __future__ import annotations

import operator
from abc import abstractmethod
from functools import reduce
from importlib import import_module
from pkgutil import iter_modules
from typing import TYPE_CHECKING, Annotated, Any, get_args

from pydantic import BeforeValidator, Field

from panelrep.errors import suggest
from panelrep.names import folded
from panelrep.study.fields import MisplacedError, Section

if TYPE_CHECKING:
    from matplotlib.figure import Figure as Canvas

    from panelrep.publish.grid import Grid
    from panelrep.study.results import Result
    from panelrep.study.run import Run
    from panelrep.verify.comparison import Comparison


class Analysis(Section):
    kind: str
    label: str | None = None
    """Its name in tables."""

    @abstractmethod
    def compute(self, run: Run) -> Result:
        """May let `RowsAbsentError` pass: the result is then marked as unchecked."""

    def cross_check(self, run: Run, result: Result) -> list[Comparison]:
        """Comparisons with an independent computation, for the kinds that have one."""
        return []


class Exhibit(Section):
    kind: str
    title: str
    note: str | None = None
    """Text to set beneath it."""


class Table(Exhibit):
    @abstractmethod
    def grid(self, run: Run) -> Grid: ...


class Figure(Exhibit):
    @abstractmethod
    def draw(self, canvas: Canvas, run: Run) -> None: ...


def kinds_of(base: type[Section], package: str) -> dict[str, type[Section]]:
    kinds: dict[str, type[Section]] = {}
    for module in iter_modules(import_module(package).__path__):
        for each in vars(import_module(f"{package}.{module.name}")).values():
            if isinstance(each, type) and issubclass(each, base):
                kinds |= dict.fromkeys(get_args(each.model_fields["kind"].annotation), each)
    return dict(sorted(kinds.items()))


def any_kind(base: type[Section], package: str) -> Any:
    """The type of a section that may be of any kind in `package`."""
    kinds = kinds_of(base, package)

    def with_known_kind(given: Any) -> Any:
        if not isinstance(given, dict):
            return given
        rest = {key: value for key, value in given.items() if folded(key) != "kind"}
        kind = str(next((given[key] for key in given if key not in rest), "")).lower()
        if kind not in kinds:
            problem = f"there is no kind '{kind}'." if kind else "the key 'kind' is missing."
            raise MisplacedError("kind", problem, suggest(kind, kinds))
        return {**rest, "kind": kind}

    union = reduce(operator.or_, dict.fromkeys(kinds.values()))
    return Annotated[union, Field(discriminator="kind"), BeforeValidator(with_known_kind)]
