"""The first pass: a shard's Moments, and the record that catches repeated rows."""

from collections.abc import Iterable, Iterator

import numpy as np
import pandas as pd

from panelrep.base.errors import InputError
from panelrep.estimate.blocks import one_blas_thread
from panelrep.estimate.panel.index import label_text
from panelrep.fitting.batches.batch import read_batch
from panelrep.fitting.batches.keys import Keys, comparable, keys_of, labels_of
from panelrep.fitting.batches.ledger import Ledger, Repeat
from panelrep.fitting.batches.part import Part
from panelrep.fitting.batches.support import check_streamable
from panelrep.fitting.model import Model
from panelrep.formula.data import describe_places, repeated_rows_error


def first_pass(model: Model, frames: Iterable[pd.DataFrame], shard: str | None = None) -> Part:
    """Rows may come in any order. `shard` is for messages; by default it is the file's name.

    To name both rows of a duplicate, `frames` is iterated again, unless it is an iterator.
    """
    check_streamable(model)
    ledger = Ledger(model)
    try:
        with one_blas_thread():
            for frame in frames:
                data, sample = read_batch(model, frame)
                shard = shard or data.source
                ledger.add_batch(data, sample)
    except Repeat as repeat:
        again = [frame] if isinstance(frames, Iterator) else frames
        places = _places_of(repeat, model, again)
        rows = describe_places(places) + (" and an earlier one" if len(places) == 1 else "")
        raise repeat_error(model, repeat, rows) from None
    return ledger.as_part(shard or "the data")


def repeat_error(model: Model, repeat: Repeat, rows: str) -> InputError:
    unit, period = (label_text(labels_of(keys)[0]) for keys in (repeat.unit, repeat.period))
    return repeated_rows_error(f"{model.entity} {unit}", f"{model.time} {period}", rows)


def _places_of(
    repeat: Repeat, model: Model, frames: Iterable[pd.DataFrame]
) -> list[tuple[str, int]]:
    def matches(labels: pd.Index, key: Keys) -> Keys:
        return np.equal(*comparable("", keys_of(labels), key))

    places = []
    for frame in frames:
        data, sample = read_batch(model, frame)
        index = sample.index
        if index is None or index.units is None or index.periods is None:
            continue
        is_unit = matches(index.units.labels, repeat.unit)[index.units.codes]
        is_period = matches(index.periods.labels, repeat.period)[index.periods.codes]
        for place in np.flatnonzero(is_unit & is_period):
            places.append(data.place(int(place if index.rows is None else index.rows[place])))
        if len(places) > 1:
            break
    return places
