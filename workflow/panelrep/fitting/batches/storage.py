"""Saving a step's outcome as arrays and JSON in one zip file. Nothing is pickled."""

import json
from dataclasses import fields, is_dataclass
from pathlib import Path
from typing import Any, Self

import numpy as np
import pandas as pd

from panelrep.base.errors import InputError
from panelrep.base.files import replacing
from panelrep.estimate.covariance import Variance
from panelrep.estimate.panel.moments import Moments, Scatter
from panelrep.estimate.problem import Problem
from panelrep.estimate.regression import Regression
from panelrep.fitting.batches.keys import keys_of, labels_of
from panelrep.formula.tally import Tally

FORMAT = 1
_PARTS = (Moments, Problem, Regression, Scatter, Tally, Variance)


class Saved:
    """A dataclass that one process can hand to another."""

    def save(self, path: Path) -> None:
        """The file appears only when it is complete."""
        arrays: dict[str, Any] = {}
        outline = json.dumps({"format": FORMAT, "content": _outline(self, arrays)})
        with replacing(path) as scratch, scratch.open("wb") as stream:
            np.savez(stream, outline=np.frombuffer(outline.encode(), np.uint8), **arrays)

    @classmethod
    def load(cls, path: Path) -> Self:
        """The zip file's checksums catch damage."""
        remedy = "Remove it, and run the step that writes it again."
        try:
            with path.open("rb") as stream, np.load(stream, allow_pickle=False) as stored:
                arrays = dict(stored)
            outline = json.loads(arrays["outline"].tobytes())
            if outline["format"] != FORMAT or outline["content"]["class"] != cls.__name__:
                raise ValueError("it is of another kind or version")
            classes = {each.__name__: each for each in (cls, *_PARTS)}
            content: Self = _rebuilt(outline["content"], arrays, classes)
        except MemoryError:
            raise
        except Exception as error:  # zipfile, zlib, NumPy and json each fail in their own way.
            raise InputError(
                f"{path} cannot be read as a saved {cls.__name__}: {error}.", remedy
            ) from error
        return content


def _outline(value: Any, arrays: dict[str, Any]) -> Any:
    """`value` for JSON, with its arrays moved to `arrays`; one that recurs is stored once."""
    if isinstance(value, np.ndarray):
        name = next((name for name, array in arrays.items() if array is value), f"a{len(arrays)}")
        arrays[name] = value
        return {"array": name}
    if isinstance(value, pd.Index):
        return {"labels": _outline(keys_of(value), arrays)}
    if is_dataclass(value):
        parts = {each.name: _outline(getattr(value, each.name), arrays) for each in fields(value)}
        return {"class": type(value).__name__, "fields": parts}
    if isinstance(value, dict):
        return {"mapping": {name: _outline(each, arrays) for name, each in value.items()}}
    if isinstance(value, tuple):
        return [_outline(each, arrays) for each in value]
    return value.item() if isinstance(value, np.generic) else value


def _rebuilt(outline: Any, arrays: dict[str, Any], classes: dict[str, type]) -> Any:
    match outline:
        case {"array": name}:
            return arrays[name]
        case {"labels": keys}:
            return labels_of(_rebuilt(keys, arrays, classes))
        case {"class": name, "fields": parts}:
            return classes[name](**_rebuilt({"mapping": parts}, arrays, classes))
        case {"mapping": parts}:
            return {name: _rebuilt(each, arrays, classes) for name, each in parts.items()}
        case list():
            return tuple(_rebuilt(each, arrays, classes) for each in outline)
    return outline
