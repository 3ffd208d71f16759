"""Parsing a formula. formulaic does the algebra of terms, on placeholders for our expressions."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property, lru_cache
from math import prod
from typing import Any

from panelrep.base import limits
from panelrep.base.errors import InputError
from panelrep.formula.expression import WORD_CHARACTER, Name, column_names, parse_expression
from panelrep.formula.pieces import (
    Factor,
    ListedEffect,
    factor_of,
    indicator,
    lags,
    parse_effects,
    split,
    tidy,
)

__all__ = ["Factor", "Formula", "Term", "parse_formula"]

_EXAMPLE = "A formula reads like: log(y) ~ x1 + x2*x3 + C(region). Put arithmetic in I(...)."
_PARTS = "In full, a formula reads: y ~ x | firm + year | d ~ z. The last two parts are optional."
# Expanding a formula visits some products more than once.
_MOST_PRODUCTS = 10 * limits.DESIGN_COLUMNS


Term = tuple[Factor, ...]


@dataclass(frozen=True)
class Formula:
    """outcome ~ terms | effects | endogenous ~ instruments."""

    outcome: Factor
    terms: tuple[Term, ...]
    intercept: bool
    effects: tuple[ListedEffect, ...] = ()
    endogenous: tuple[Term, ...] = ()
    instruments: tuple[Term, ...] = ()
    offset: Factor | None = None

    @property
    def factors(self) -> list[Factor]:
        """The outcome, then each distinct factor of the regressors and instruments."""
        terms = (*self.terms, *self.endogenous, *self.instruments)
        return list(dict.fromkeys([self.outcome, *(each for term in terms for each in term)]))

    @property
    def numbers(self) -> list[Factor]:
        """Those that are no terms: the offset, and the variables that effects have slopes on."""
        slopes = [slope for effect in self.effects for slope in effect.slopes]
        return slopes if self.offset is None else [*slopes, self.offset]

    @cached_property
    def columns(self) -> list[str]:
        parts = [part for effect in self.effects for part in effect.parts]
        factors = (*self.factors, *parts, *self.numbers)
        return list(dict.fromkeys(name for each in factors for name in column_names(each.node)))

    @property
    def is_plain(self) -> bool:
        return not (self.effects or self.endogenous or self.offset)


@lru_cache(maxsize=1024)
def parse_formula(text: str) -> Formula:
    if not isinstance(text, str):
        raise InputError(f"the formula is {text!r}, which is not text.", _EXAMPLE)
    if len(text) > limits.FORMULA_CHARACTERS:
        raise InputError(
            f"a formula has {len(text):,} characters, and the limit is "
            f"{limits.FORMULA_CHARACTERS:,}.",
            "Use C(column) for a long run of dummies.",
        )
    if len(split(text, "#")) > 1:
        raise InputError(
            f"'{text}' joins terms with #, as Stata does.",
            "Write a:b for a#b, a*b for a##b, C(g) for i.g, and a^b for an effect's a#b.",
        )
    left, *rights = split(text, "~")
    main, *others = split("~".join(rights).replace("−", "-"), "|")
    sides = split(re.sub(r"(?s)^\s*\((.*~.*)\)\s*$", r"\1", others[-1]), "~") if others else []
    listed = others[:-1] if len(sides) > 1 else others
    if not (left.strip() and main.strip()) or len(split(main, "~")) > 1:
        raise InputError(f"the formula '{text}' needs an outcome, one ~ and regressors.", _EXAMPLE)
    if len(listed) > 1 or len(sides) > 2:
        raise InputError(f"the formula '{text}' has too many parts.", _PARTS)
    terms, intercept = _terms(main, text)
    offsets = [term for term in terms if any(each.text.startswith("offset(") for each in term)]
    if len(offsets) > 1 or any(len(term) > 1 for term in offsets):
        raise InputError(
            f"'{text}' has more than one plain offset.", "Write one, as offset(a + b)."
        )
    terms = tuple(term for term in terms if term not in offsets)
    formula = Formula(
        factor_of(left),
        terms,
        intercept,
        parse_effects(listed[0]) if listed else (),
        *(_instrumented(sides, terms, text) if len(sides) == 2 else ((), ())),
        offsets[0][0] if offsets else None,
    )
    right = (*formula.terms, *formula.endogenous, *formula.instruments)
    if any(factor.node == formula.outcome.node for term in right for factor in term):
        raise InputError(
            f"the outcome {formula.outcome.text} also stands on the right of '{text}'.",
            "Take it out, or use its lag.",
        )
    return formula


def _instrumented(
    sides: list[str], regressors: tuple[Term, ...], whole: str
) -> tuple[tuple[Term, ...], tuple[Term, ...]]:
    """Regressors instrument themselves, whether or not they are listed again."""
    if not all(side.strip() for side in sides) or not (endogenous := _terms(sides[0], whole)[0]):
        raise InputError(f"'{whole}' needs terms on both sides of its second ~.", _PARTS)
    known = {frozenset(term) for term in regressors}
    instruments = [term for term in _terms(sides[1], whole)[0] if frozenset(term) not in known]
    for term in endogenous:
        if frozenset(term) in known | set(map(frozenset, instruments)):
            name = ":".join(factor.text for factor in term)
            raise InputError(
                f"{name} is instrumented in '{whole}', but also stands as exogenous.",
                "Name it only on the left of the second ~.",
            )
    return endogenous, tuple(instruments)


def _terms(side: str, whole: str) -> tuple[tuple[Term, ...], bool]:
    """Its terms, and whether it has an intercept."""
    from formulaic.errors import FormulaicError
    from formulaic.parser import DefaultFormulaParser

    try:
        skeleton, factors = _with_placeholders(side, whole)
        parser = DefaultFormulaParser()
        _check_expansion(parser.get_ast(skeleton))
        expanded: Any = parser.get_terms(skeleton)
        placeholders = [[part.expr for part in term.factors] for term in expanded.root]
    # formulaic raises the last two where an operand has no terms left, as in (x - x)/z.
    except (FormulaicError, RecursionError, StopIteration, TypeError) as error:
        raise InputError(f"cannot read the formula '{whole}'.", _EXAMPLE) from error
    terms = tuple(
        tuple(factors[part] for part in term if part != "1")
        for term in placeholders
        if term != ["1"]
    )
    limits.check_design(1, len(terms), "Write fewer interactions.")
    return terms, ["1"] in placeholders


def _tokens(text: str) -> Iterable[Any]:
    from formulaic.parser.algos.tokenize import tokenize

    return tokenize(text, word_chars=re.compile(rf"\.|{WORD_CHARACTER}"))


def _with_placeholders(right: str, whole: str) -> tuple[str, dict[str, Factor]]:
    tokens = [(token.kind and token.kind.value, token.token) for token in _tokens(right)]
    pieces: list[str] = []
    known: dict[object, tuple[str, Factor]] = {}

    def placeholder(factor: Factor) -> str:
        key = (factor.node, factor.levels, factor.text.startswith("offset("))
        return known.setdefault(key, (f"f{len(known)}", factor))[0]

    while tokens:
        kind, word = tokens.pop(0)
        if kind == "python" and word.startswith("i("):
            pieces.append(f"({':'.join(map(placeholder, indicator(word)))})")
        elif kind == "python" and word.startswith("offset("):
            pieces.append(placeholder(Factor(tidy(word), parse_expression(word[len("offset") :]))))
        elif kind == "python" and (run := lags(word)) is not None:
            pieces.append(f"({' + '.join(placeholder(factor_of(each)) for each in run)})")
        elif kind in ("name", "python"):
            source = f"`{word}`" if kind == "name" else word
            # As in fixest, x^2 is the square. R would silently read it as x.
            if len(tokens) > 1 and tokens[0][1] in ("^", "**") and tokens[1][0] == "value":
                power = tokens[1][1]
                word, source, tokens = f"{word}^{power}", f"({source})^{power}", tokens[2:]
            node = parse_expression(source)
            pieces.append(
                placeholder(Factor(node.text if isinstance(node, Name) else tidy(word), node))
            )
        elif "|" in word or "~" in word:
            raise InputError(f"'{whole}' has a | or a ~ inside brackets.", _PARTS)
        elif kind == "value" and not (
            word in ("0", "1") or (word.isdecimal() and pieces[-1:] in (["^"], ["**"]))
        ):
            raise InputError(f"{word} cannot stand as a term in '{whole}'.", _EXAMPLE)
        elif word == "in":
            # formulaic would add the outer factor's own term, which R does not.
            raise InputError(f"'{whole}' uses %in%.", "Write a:b, or b/a for b + a:b.")
        else:
            pieces.append(word)
    return " ".join(pieces), dict(known.values())


def _check_expansion(tree: Any) -> None:
    """Refuse a formula such as a*b*...*z before its millions of terms are formed."""
    nodes = [tree]
    for node in nodes:
        nodes.extend(getattr(node, "args", ()))
    sizes: dict[int, int] = {}
    for node in reversed(nodes):
        parts = [sizes[id(argument)] for argument in getattr(node, "args", ())]
        symbol = node.operator.symbol if parts else "+"
        if symbol in ("^", "**"):
            _check_crossing(node.args[0], parts[0])
            power = getattr(node.args[1], "token", "")
            size = max(parts[0], 2) ** (min(int(power[:3]), 64) if power.isdecimal() else 1)
        elif symbol == "*":
            size = sum(parts) + prod(parts)
        else:
            size = prod(parts) if symbol == ":" else max(sum(parts), 1)
        if size > _MOST_PRODUCTS:
            raise InputError(
                f"the formula expands to too many terms: the limit is {limits.DESIGN_COLUMNS:,} "
                "columns.",
                "Write fewer interactions.",
            )
        sizes[id(node)] = size


def _check_crossing(base: Any, size: int) -> None:
    """(log(x))^2 and (x - 1)^2 are meant as squares, and the algebra of terms would give x."""
    if size == 1 or base.operator.symbol == "-":
        raise InputError(
            "after brackets, ^ crosses a sum of terms, as in (a + b + c)^2.",
            "For a power, write I(...): I((x - 1)^2).",
        )
