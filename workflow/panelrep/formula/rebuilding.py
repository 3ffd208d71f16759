"""A fitted formula's columns again: for new rows, or with one variable changed."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import pandas as pd

from panelrep.estimate.arrays import Integers, Vector
from panelrep.estimate.panel.design import Change, NewRows
from panelrep.estimate.panel.effects import Effect
from panelrep.estimate.panel.index import Groups, label_text
from panelrep.formula.coding import (
    Coded,
    chosen_levels,
    design_columns,
    level_name,
    reference_levels,
    reference_of,
)
from panelrep.formula.data import Data, Selection
from panelrep.formula.effects import named_groups
from panelrep.formula.evaluate import COMPLEX_STEP, arithmetic, evaluate, is_arithmetic, numbers
from panelrep.formula.expression import Name, Node, column_names
from panelrep.formula.grouping import factorize
from panelrep.formula.terms import Factor, Formula


@dataclass(frozen=True, eq=False)
class Rebuilder:
    data: Data
    formula: Formula
    has_constant: bool
    # The levels of each factor that holds categories.
    labels: Mapping[Factor, pd.Index]

    def new_rows(self, frame: pd.DataFrame, effects: Sequence[Effect], sample: Integers) -> NewRows:
        data, formula = Data(frame, self.data.entity, self.data.time), self._regressors
        values = {factor: self._coded(factor, data, None) for factor in formula.factors[1:]}
        is_known = np.ones(len(frame), dtype=bool)
        for factor, new in values.items():
            if isinstance(new, Groups):
                is_known &= np.isin(new.codes, self._categories(factor, self.data, sample).codes)
        slopes = {each.text: numbers(each.node, data) for each in formula.numbers}
        new_effects = [
            Effect(
                named_groups(effect.groups.name, formula.effects, data),
                {name: slopes[name] for name in effect.slopes},
                effect.has_level,
            )
            for effect in effects
        ]
        offset = 0.0 if formula.offset is None else slopes[formula.offset.text]
        return NewRows(self._columns(values), new_effects, offset, is_known)

    def changes(self, sample: Integers) -> Iterator[Change]:
        """A column moves all the arithmetic on it. Any other factor is a variable of its own."""
        factors = self._regressors.factors[1:]
        values = {factor: self._coded(factor, self.data, sample) for factor in factors}
        smooth = [each for each in factors if each not in self.labels and is_arithmetic(each.node)]
        done: set[str] = set()
        for factor, own in values.items():
            if isinstance(own, Groups):
                yield from self._level_changes(factor, own, values)
            elif factor not in smooth:
                yield self._derivative(factor.text, values | {factor: own + 1j * COMPLEX_STEP})
            for name in column_names(factor.node) if factor in smooth else ():
                if name not in done:
                    done.add(name)
                    leaf = partial(self._stepped, name, sample)
                    moved = {each: arithmetic(each.node, leaf) for each in smooth}
                    yield self._derivative(name, values | moved)

    @property
    def _regressors(self) -> Formula:
        return replace(self.formula, instruments=())

    def _columns(self, values: Mapping[Factor, Coded]) -> dict[str, Vector]:
        quiet = replace(self.data, notes=[])
        return design_columns(self._regressors, values, self.has_constant, quiet)

    def _coded(self, factor: Factor, data: Data, rows: Selection) -> Coded:
        if factor in self.labels:
            return self._categories(factor, data, rows)
        return numbers(factor.node, data, rows)

    def _categories(self, factor: Factor, data: Data, rows: Selection) -> Groups:
        """Coded as the sample was, with −1 for a level that it lacks."""
        codes, labels = factorize(pd.Series(evaluate(factor.node, data, rows)))
        places = {label_text(label): place for place, label in enumerate(self.labels[factor])}
        recoded = np.array([*(places.get(label_text(label), -1) for label in labels), -1])
        return Groups(factor.text, self.labels[factor], recoded[codes])

    def _stepped(self, name: str, rows: Integers, leaf: Node) -> Vector:
        values = numbers(leaf, self.data, rows)
        return values + 1j * COMPLEX_STEP if leaf == Name(name) else values

    def _derivative(self, name: str, stepped: Mapping[Factor, Coded]) -> Change:
        columns = self._columns(stepped).items()
        moved = {term: each.imag / COMPLEX_STEP for term, each in columns if each.imag.any()}
        return Change(name, moved)

    def _level_changes(
        self, factor: Factor, groups: Groups, values: Mapping[Factor, Coded]
    ) -> Iterator[Change]:
        def at(level: int) -> dict[str, Vector]:
            alike = replace(groups, codes=np.full(len(groups.codes), level))
            return self._columns({**values, factor: alike})

        first = reference_of(factor, groups, reference_levels(self.formula, self.data).get(factor))
        levels = list(range(groups.count))
        if factor.levels is not None:
            levels = chosen_levels(factor, groups, self.has_constant)
            first = min(set(range(groups.count)) - set(levels), default=0)
        base, seen = at(first), self._columns(values)
        for level in (each for each in levels if each != first):
            own = at(level)
            moved = [
                term
                for term, was in seen.items()
                if ((own[term] != was) | (base[term] != was)).any()
            ]
            name = level_name(factor, groups.labels[level])
            yield Change(name, *({term: each[term] for term in moved} for each in (own, base)))
