"""The pieces of a formula that are fixest's: effects after a |, i(), and runs of lags."""

import re
from dataclasses import dataclass

from panelrep.base.errors import InputError
from panelrep.base.names import composed
from panelrep.formula.expression import Call, Constant, Name, Node, parse_expression

_QUOTED_OR_CHARACTER = re.compile(r"""`[^`]*`|"[^"]*"|'[^']*'|.""", re.DOTALL)
_RANGE = re.compile(r"\(?\s*(-?\d+)\s*\)?\s*:\s*\(?\s*(-?\d+)\s*\)?")
_LONGEST_RANGE = 1_000
_EFFECTS = "Effects read like: | firm + region^year + firm[year]."
_INDICATORS = "Write i(g), i(g, x) or i(g, x, ref = 2005), with keep = for a choice of levels."


@dataclass(frozen=True)
class Levels:
    """Which levels of an i() get a column."""

    dropped: tuple[str, ...] = ()
    kept: tuple[str, ...] | None = None
    # Whether the first level is left out beside a constant.
    yields: bool = False


@dataclass(frozen=True)
class Factor:
    text: str
    node: Node
    levels: Levels | None = None


@dataclass(frozen=True)
class ListedEffect:
    """A group for each combination of `parts`."""

    parts: tuple[Factor, ...]
    slopes: tuple[Factor, ...] = ()
    has_level: bool = True

    @property
    def name(self) -> str:
        return "^".join(part.text for part in self.parts)

    @property
    def is_column(self) -> bool:
        return len(self.parts) == 1 and isinstance(self.parts[0].node, Name)


def split(text: str, marks: str) -> list[str]:
    """At any of the marks that stands outside brackets and quotes."""
    pieces, depth = [""], 0
    for each in _QUOTED_OR_CHARACTER.findall(text):
        depth += (each in ("(", "[")) - (each in (")", "]"))
        if depth == 0 and len(each) == 1 and each in marks:
            pieces.append("")
        else:
            pieces[-1] += each
    return pieces


def tidy(text: str) -> str:
    return " ".join(text.replace("`", "").split())


def factor_of(text: str) -> Factor:
    return Factor(tidy(text), parse_expression(text))


def grouping_parts(text: str) -> tuple[Factor, ...]:
    parts = []
    for factor in map(factor_of, split(text, "^:")):
        match factor.node:
            case Constant():
                raise InputError(f"{factor.text} cannot stand as an effect.", _EFFECTS)
            case Call(function="C", arguments=(subject,)):
                factor = Factor(subject.text, subject)
        parts.append(factor)
    return tuple(parts)


def parse_effects(text: str) -> tuple[ListedEffect, ...]:
    """Those of one grouping are joined: a + a[[t]] is a[t]."""
    effects: dict[frozenset[Node], ListedEffect] = {}
    for piece in () if text.strip() == "0" else split(text, "+"):
        found = re.fullmatch(r"(.+?)\s*(?:\[\[(.+)\]\]|\[(.+)\])?", piece.strip(), re.DOTALL)
        if found is None or len(split(found[1], "-*/~")) > 1:
            raise InputError(f"cannot read '{text.strip()}' as effects.", _EFFECTS)
        parts, listed = grouping_parts(found[1]), found[2] or found[3]
        slopes = tuple(map(factor_of, split(listed, ","))) if listed else ()
        key = frozenset(part.node for part in parts)
        old = effects.get(key, ListedEffect(parts, has_level=False))
        slopes = tuple(dict.fromkeys((*old.slopes, *slopes)))
        effects[key] = ListedEffect(old.parts, slopes, old.has_level or not found[2])
    if effects and not any(effect.has_level for effect in effects.values()):
        raise InputError(
            f"'{text.strip()}' has slopes, but no intercept for any group.",
            "Write a[t] in place of a[[t]], or add another effect.",
        )
    return tuple(effects.values())


def indicator(call: str) -> list[Factor]:
    """The factors whose product is an i(): its categories, and what they multiply, if anything."""
    given: dict[str, str] = {}
    roles = ["factor", "var", "ref", "keep"]
    for argument in split(call[call.index("(") + 1 : -1], ","):
        if named := re.fullmatch(r"\s*(\w+)\s*=(?!=)(.*)", argument, re.DOTALL):
            role, argument = named[1], named[2]
        else:
            is_reference = "factor" in given and "var" in roles and _are_levels(argument)
            role = "ref" if is_reference else next(iter(roles), "")
        if role not in roles:
            raise InputError(f"cannot read {call}.", _INDICATORS)
        roles.remove(role)
        given[role] = argument.strip()
    if not given.get("factor"):
        raise InputError(f"cannot read {call}.", _INDICATORS)
    reference = given.get("ref")
    levels = Levels(
        dropped=() if reference in (None, "TRUE") else _levels(given["ref"]),
        kept=_levels(given["keep"]) if "keep" in given else None,
        yields=reference == "TRUE" or given.keys() == {"factor"},
    )
    factors = [_categories(given["factor"], levels)]
    if (other := given.get("var")) is not None:
        factors.append(_categories(other[2:], Levels()) if other[:2] == "i." else factor_of(other))
    return factors


def lags(call: str) -> list[str] | None:
    """l(x, 1:3) as its three terms. None for any other call."""
    if not (found := re.fullmatch(r"(l|f|d|lag|lead|diff)\((.*)\)", call, re.DOTALL)):
        return None
    subject, *rest = split(found[2], ",")
    if len(rest) != 1 or not re.search(r":|^\s*c\(", rest[0]):
        return None
    return [f"{found[1]}({subject.strip()}, {steps})" for steps in _levels(rest[0])]


def _categories(text: str, levels: Levels) -> Factor:
    node = parse_expression(text)
    return Factor(tidy(text), Call("C", (node,), f"C({node.text})"), levels)


def _are_levels(text: str) -> bool:
    return bool(re.match(r"""\s*(?:[-+"'\[]|\(?-?\d|c\(|TRUE\s*$)""", text))


def _levels(text: str) -> tuple[str, ...]:
    """From 2005, 'north', 1:3, c(-1, 0) or [-1, 0]."""
    text = text.strip()
    if found := re.fullmatch(r"c\((.*)\)|\[(.*)\]", text, re.DOTALL):
        return tuple(
            level for each in split(found[1] or found[2] or "", ",") for level in _levels(each)
        )
    if found := _RANGE.fullmatch(text):
        low, high = sorted(map(int, found.groups()))
        if high - low > _LONGEST_RANGE:
            raise InputError(f"{text} has over {_LONGEST_RANGE:,} values.", "Give fewer.")
        return tuple(map(str, range(low, high + 1)))
    node = parse_expression(text)
    if not isinstance(node, Constant):
        raise InputError(f"{text} is no level.", "Give a number, or text in quotes.")
    return (composed(node.value) if isinstance(node.value, str) else node.text,)
