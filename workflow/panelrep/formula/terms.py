"""Parsing a formula. formulaic does the algebra of terms, on placeholders for our expressions."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from functools import lru_cache
from math import prod
from typing import Any

from panelrep.base import limits
from panelrep.base.errors import InputError
from panelrep.formula.expression import WORD_CHARACTER, Name, Node, column_names, parse_expression

_EXAMPLE = "A formula reads like: log(y) ~ x1 + x2*x3 + C(region). Put arithmetic in I(...)."
# Expanding a formula visits some products more than once.
_MOST_PRODUCTS = 10 * limits.DESIGN_COLUMNS


@dataclass(frozen=True)
class Factor:
    text: str
    node: Node


Term = tuple[Factor, ...]


@dataclass(frozen=True)
class Formula:
    outcome: Factor
    terms: tuple[Term, ...]
    intercept: bool

    @property
    def factors(self) -> list[Factor]:
        """The outcome, then each distinct factor of the right side."""
        return list(dict.fromkeys([self.outcome, *(each for term in self.terms for each in term)]))

    @property
    def columns(self) -> list[str]:
        names = (name for factor in self.factors for name in column_names(factor.node))
        return list(dict.fromkeys(names))


@lru_cache(maxsize=1024)
def parse_formula(text: str) -> Formula:
    from formulaic.errors import FormulaicError
    from formulaic.parser import DefaultFormulaParser

    if not isinstance(text, str):
        raise InputError(f"the formula is {text!r}, which is not text.", _EXAMPLE)
    if len(text) > limits.FORMULA_CHARACTERS:
        raise InputError(
            f"a formula has {len(text):,} characters, and the limit is "
            f"{limits.FORMULA_CHARACTERS:,}.",
            "Use C(column) for a long run of dummies.",
        )
    try:
        left, right = _sides(text)
        skeleton, factors = _with_placeholders(right, text)
        parser = DefaultFormulaParser()
        _check_expansion(parser.get_ast(skeleton))
        expanded: Any = parser.get_terms(skeleton)
        placeholders = [[part.expr for part in term.factors] for term in expanded.root]
    # formulaic raises the last two where an operand has no terms left, as in (x - x)/z.
    except (FormulaicError, RecursionError, StopIteration, TypeError) as error:
        raise InputError(f"cannot read the formula '{text}'.", _EXAMPLE) from error
    terms = tuple(
        tuple(factors[part] for part in term if part != "1")
        for term in placeholders
        if term != ["1"]
    )
    limits.check_design(1, len(terms), "Write fewer interactions.")
    outcome = Factor(_tidy(left), parse_expression(left))
    if any(factor.node == outcome.node for term in terms for factor in term):
        raise InputError(
            f"the outcome {outcome.text} also stands on the right of '{text}'.",
            "Take it out, or use its lag.",
        )
    return Formula(outcome, terms, ["1"] in placeholders)


def _tokens(text: str) -> Iterable[Any]:
    from formulaic.parser.algos.tokenize import tokenize

    return tokenize(text, word_chars=re.compile(rf"\.|{WORD_CHARACTER}"))


def _sides(text: str) -> tuple[str, str]:
    tildes = [
        int(token.source_start or 0)
        for token in _tokens(text)
        if token.kind == token.Kind.OPERATOR and "~" in token.token
    ]
    if len(tildes) == 1:
        tilde = text.index("~", tildes[0])
        left, right = text[:tilde], text[tilde + 1 :]
        if left.strip() and right.strip():
            return left, right.replace("−", "-")
    raise InputError(f"the formula '{text}' needs an outcome, one ~ and regressors.", _EXAMPLE)


def _tidy(text: str) -> str:
    return " ".join(text.replace("`", "").split())


def _with_placeholders(right: str, whole: str) -> tuple[str, dict[str, Factor]]:
    tokens = [(token.kind and token.kind.value, token.token) for token in _tokens(right)]
    pieces: list[str] = []
    by_node: dict[Node, tuple[str, Factor]] = {}
    while tokens:
        kind, word = tokens.pop(0)
        if kind in ("name", "python"):
            source = f"`{word}`" if kind == "name" else word
            # As in fixest, x^2 is the square. R would silently read it as x.
            if len(tokens) > 1 and tokens[0][1] in ("^", "**") and tokens[1][0] == "value":
                power = tokens[1][1]
                word, source, tokens = f"{word}^{power}", f"({source})^{power}", tokens[2:]
            node = parse_expression(source)
            text = node.text if isinstance(node, Name) else _tidy(word)
            pieces.append(by_node.setdefault(node, (f"f{len(by_node)}", Factor(text, node)))[0])
        elif "|" in word:
            raise InputError(
                f"'{whole}' names effects after a |, as fixest does.",
                "Give the unit with --entity, the period with --time and --effects twoway, and "
                "any other effects as + C(column).",
            )
        elif kind == "value" and not (
            word in ("0", "1") or (word.isdecimal() and pieces[-1:] in (["^"], ["**"]))
        ):
            raise InputError(f"{word} cannot stand as a term in '{whole}'.", _EXAMPLE)
        elif word == "in":
            # formulaic would add the outer factor's own term, which R does not.
            raise InputError(f"'{whole}' uses %in%.", "Write a:b, or b/a for b + a:b.")
        else:
            pieces.append(word)
    return " ".join(pieces), dict(by_node.values())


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
