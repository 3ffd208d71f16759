"""Codes for a long column of text, from a hash table that reads Arrow's buffers in place.

An entry holds a label's first 16 bytes, so that most look-ups touch memory in one place only.
"""

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from panelrep.estimate.arrays import Integers, Matrix
from panelrep.estimate.blocks import map_shares, map_slices
from panelrep.estimate.compiled.jit import byte_at, kernel, prefetch, step, uint64, word_at
from panelrep.estimate.compiled.passes import frozen

_GROUP_ROWS = 64
_FEWEST_SLOTS = 1 << 14
# Each thread builds a table of its own, and they must all be merged.
_MOST_TABLES = 4
# An entry's fields. The code is stored plus one, so that zero marks an empty slot.
_FIELDS = 4
_HEAD, _NEXT, _LENGTH, _CODE = range(_FIELDS)


def text_codes(values: pd.Series) -> tuple[Integers, pa.Array]:
    """Codes into the sorted distinct labels, with −1 for missing."""
    text = pa.array(values).cast(pa.large_string())
    text = text.combine_chunks() if isinstance(text, pa.ChunkedArray) else text
    codes = np.empty(len(text), dtype=np.int64)

    def encode(rows: slice) -> tuple[slice, pa.Array]:
        return rows, _encode(text[rows], codes[rows])

    shares = map_shares(len(text), encode, _MOST_TABLES)
    found = pa.concat_arrays([labels for _, labels in shares])
    merged = np.empty(len(found), dtype=np.int64)
    labels = _encode(found, merged)
    order = np.asarray(pc.sort_indices(labels), dtype=np.int64)
    ranks = np.empty_like(order)
    ranks[order] = np.arange(len(order))
    for rows, own in shares:
        _recode(codes[rows], np.append(ranks[merged[: len(own)]], -1))
        merged = merged[len(own) :]
    return codes, labels.take(order)


def _recode(codes: Integers, new_codes: Integers) -> None:
    map_slices(len(codes), lambda rows: np.copyto(codes[rows], new_codes.take(codes[rows])))


def _encode(text: pa.Array, codes: Integers) -> pa.Array:
    """Write codes in order of appearance, and return the labels that they stand for."""
    if len(text) == 0:
        return text
    _, offset_buffer, data_buffer = text.buffers()
    offsets = frozen(
        np.frombuffer(offset_buffer, np.int64, len(text) + 1, 8 * text.offset), np.int64
    )
    data = 0 if data_buffer is None else data_buffer.address
    missing = frozen(text.is_null() if text.null_count else (), np.bool_)
    firsts, done, count = np.empty(0, dtype=np.int64), 0, 0
    while done < len(text):
        # A full table is replaced by a larger one, which first takes in the labels seen so far.
        slots = max(4 * len(firsts), _FEWEST_SLOTS)
        firsts = np.concatenate([firsts, np.empty(slots // 2 - len(firsts), dtype=np.int64)])
        table = _empty_table(slots)
        done, count = _look_up(data, offsets, missing, table, firsts, codes, done, count)
    return text.take(firsts[:count])


def _empty_table(slots: int) -> Matrix:
    """Aligned, so that no entry lies across two cache lines."""
    words = np.zeros((slots + 1) * _FIELDS, dtype=np.uint64)
    skipped = -(words.ctypes.data // 8) % _FIELDS
    return words[skipped : skipped + slots * _FIELDS].reshape(slots, _FIELDS)


@step
def _word(start: int, end: int) -> int:
    """Up to eight bytes, padded with zeros. `start` and `end` are addresses."""
    length = end - start
    if length >= 8:
        return word_at(start)
    word = uint64(0)
    for place in range(length):
        word |= byte_at(start + place) << uint64(8 * place)
    return word


@step
def _second_word(start: int, end: int) -> int:
    """With the first word and the length, this spells a label of up to 16 bytes."""
    return word_at(min(start + 8, end - 8)) if end - start > 8 else uint64(0)


@step
def _stirred(mixed: int, word: int) -> int:
    mixed = (mixed ^ word) * uint64(0x9E3779B97F4A7C15)
    return mixed ^ (mixed >> uint64(32))


@step
def _hash(head: int, second: int, start: int, end: int) -> int:
    mixed = _stirred(_stirred(uint64(end - start), head), second)
    place = start + 16
    while place < end:
        mixed = _stirred(mixed, word_at(min(place, end - 8)))
        place += 8
    return _stirred(mixed, uint64(0))


@step
def _same_tails(start: int, other: int, length: int) -> bool:
    place = 16
    while place < length:
        if word_at(start + min(place, length - 8)) != word_at(other + min(place, length - 8)):
            return False
        place += 8
    return True


@kernel
def _look_up(
    data: int,
    offsets: Integers,
    missing: Integers,
    table: Matrix,
    firsts: Integers,
    codes: Integers,
    done: int,
    known: int,
) -> tuple[int, int]:
    """Fill an empty table with the `known` labels, then code rows until it is half full.

    Returns how many rows are done, and how many labels are then known.
    """
    mask, count = uint64(len(table) - 1), 0
    ahead = np.empty((_GROUP_ROWS, 3), dtype=np.uint64)
    while done < len(codes):
        refills = count < known
        base, size = count, min(_GROUP_ROWS, known - count if refills else len(codes) - done)
        # Asking for a group's entries ahead of time overlaps their waits for memory.
        for place in range(size):
            row = firsts[base + place] if refills else done + place
            start, end = data + offsets[row], data + offsets[row + 1]
            head, second = _word(start, end), _second_word(start, end)
            slot = _hash(head, second, start, end) & mask
            ahead[place, 0], ahead[place, 1], ahead[place, 2] = head, second, slot
            prefetch(table.ctypes.data + slot * uint64(8 * _FIELDS))
        for place in range(size):
            row = firsts[base + place] if refills else done + place
            if missing.size and missing[row]:
                codes[row] = -1
                continue
            head, second, slot = ahead[place, 0], ahead[place, 1], ahead[place, 2]
            start, length = data + offsets[row], offsets[row + 1] - offsets[row]
            while table[slot, _CODE]:
                alike = table[slot, _HEAD] == head and table[slot, _NEXT] == second
                if alike and table[slot, _LENGTH] == uint64(length):
                    first = firsts[table[slot, _CODE] - uint64(1)] if length > 16 else row
                    if _same_tails(start, data + offsets[first], length):
                        break
                slot = (slot + uint64(1)) & mask
            if not table[slot, _CODE]:
                if count == len(firsts):
                    return row, count
                table[slot, _HEAD], table[slot, _NEXT], table[slot, _LENGTH] = head, second, length
                firsts[count] = row
                count += 1
                table[slot, _CODE] = count
            codes[row] = table[slot, _CODE] - uint64(1)
        if not refills:
            done += size
    return done, count
