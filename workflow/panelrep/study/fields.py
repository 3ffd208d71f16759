"""The building blocks of a study's sections: checked text, references and the base class."""

from collections.abc import Iterator
from typing import Annotated, Any, Literal, Self, get_args, get_origin

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    GetCoreSchemaHandler,
    model_validator,
)
from pydantic_core import CoreSchema, core_schema

from panelrep.base.errors import InputError, suggest
from panelrep.base.names import folded
from panelrep.formula.effects import interacted
from panelrep.formula.expression import column_names, parse_expression
from panelrep.formula.terms import parse_formula
from panelrep.study.document import Place
from panelrep.study.project import FILE_NAME, is_inside


class MisplacedError(InputError):
    """An error about one key of the section being validated."""

    def __init__(self, key: str | Place, problem: str, remedy: str = "") -> None:
        super().__init__(problem, remedy)
        self.place: Place = (key,) if isinstance(key, str) else key


class Text(str):
    """Text of a particular role. Its type lets one walk of a study find every use of the role."""

    @classmethod
    def checked(cls, text: str) -> Self:
        return cls(text)

    @classmethod
    def __get_pydantic_core_schema__(cls, source: Any, handler: GetCoreSchemaHandler) -> CoreSchema:
        return core_schema.no_info_after_validator_function(cls.checked, core_schema.str_schema())


class ReadsColumns(Text):
    @classmethod
    def checked(cls, text: str) -> Self:
        checked = cls(text)
        checked.columns()  # Parsing is the check: it refuses all that the allow-list lacks.
        return checked

    def columns(self) -> list[str]:
        return [str(self)]


class Column(ReadsColumns):
    """The name of a column."""


class Clusters(Column):
    """A column, or several joined by ^."""

    def columns(self) -> list[str]:
        return interacted(str(self))


class Expression(ReadsColumns):
    def columns(self) -> list[str]:
        return column_names(parse_expression(str(self)))


class FormulaText(ReadsColumns):
    def columns(self) -> list[str]:
        return parse_formula(str(self)).columns


class ResultName(Text):
    """The name of a model or an analysis."""


class ModelName(ResultName):
    """The name of a model."""


class VariantsName(Text):
    """The name of a set of variants."""


def _file_name(name: str) -> str:
    if not FILE_NAME.fullmatch(name):
        raise InputError(f"'{name}' cannot name a file.", "Use letters, digits, _ and -.")
    return name


def _relative_path(name: str) -> str:
    if not is_inside(name):
        raise InputError(
            f"'{name}' is not a plain file name.",
            "Give a name without a leading / or '..'; list other folders in config's data_dirs.",
        )
    return name


def _star_levels(levels: list[float]) -> list[float]:
    if not all(0 < level < 1 for level in levels) or len(set(levels)) < len(levels):
        raise InputError("stars are distinct p-values.", "Write them like [0.05, 0.01, 0.001].")
    return sorted(levels, reverse=True)


one_or_many = BeforeValidator(lambda value: [value] if isinstance(value, str) else value)
FileName = Annotated[str, AfterValidator(_file_name)]
RelativePath = Annotated[str, AfterValidator(_relative_path)]
Stars = Annotated[list[float], Field(max_length=4), AfterValidator(_star_levels)]
Digits = Annotated[int, Field(ge=0, le=12)]
Seed = Annotated[int, Field(ge=0, lt=2**63)]


class Section(BaseModel):
    """Keys and fixed choices may be in any letter case. A key left empty counts as not given."""

    model_config = ConfigDict(
        extra="forbid", frozen=True, use_attribute_docstrings=True, defer_build=True
    )

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, given: Any) -> Any:
        if not isinstance(given, dict):
            return given
        known: dict[str, Any] = {}
        for key, value in given.items():
            name = folded(key)
            if name not in cls.model_fields:
                raise MisplacedError(key, f"unknown key '{key}'.", suggest(key, cls.model_fields))
            if name in known:
                raise MisplacedError(key, f"'{name}' is given twice.", "Remove one.")
            choices = _choices(cls.model_fields[name].annotation)
            if choices and isinstance(value, str):
                if value.lower() not in choices:
                    raise MisplacedError(
                        key, f"{name} cannot be '{value}'.", suggest(value, choices)
                    )
                value = value.lower()
            if value is not None:
                known[name] = value
        return known


def _choices(annotation: Any) -> list[str]:
    if get_origin(annotation) is Literal:
        return list(get_args(annotation))
    options = [each for each in get_args(annotation) if each is not type(None)]
    is_optional = len(options) == 1 and len(get_args(annotation)) == 2
    return _choices(options[0]) if is_optional else []


def texts_in(value: Any, place: Place = ()) -> Iterator[tuple[Place, Text]]:
    """Every piece of text with a role, with its place, at any depth."""
    if isinstance(value, Text):
        yield place, value
    elif isinstance(value, BaseModel | dict | list):
        items = enumerate(value) if isinstance(value, list) else dict(value).items()
        for key, item in items:
            yield from texts_in(item, (*place, key))
