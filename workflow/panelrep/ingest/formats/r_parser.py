"""rdata's parser, with faster strings and the object types that it lacks.

rdata's conversion layer is not used: it converts every column, and loses the classes that tell
dates and 64-bit integers from plain doubles.
"""

import re
import struct
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
from rdata.parser import RObject, RObjectInfo, RObjectType
from rdata.parser._ascii import ParserASCII
from rdata.parser._binary import ParserBinary
from rdata.parser._xdr import ParserXDR

# Type codes and flags, from serialize.c in R's sources.
_PAIRLIST, _STRINGS, _WEAK_REFERENCE, _RAW, _REFERENCE = 2, 16, 23, 24, 255
_PERSISTENT, _PACKAGE, _BASE_NAMESPACE, _UNBOUND = 247, 248, 250, 252
_UNFLAGGED_IN_BYTE_CODE = (2, 6, 21, 239, 240, 243, 244)
_HAS_ATTRIBUTES, _HAS_TAG = 1 << 9, 1 << 10
_LATIN1, _UTF8 = 1 << 14, 1 << 15
_INTEGER = struct.Struct(">i")
_STRING_HEAD = struct.Struct(">ii")


@dataclass(frozen=True)
class Strings:
    """A character vector, not yet decoded: each item is R's flags and the bytes, or None for NA."""

    items: list[tuple[int, bytes | None]]


@dataclass(frozen=True)
class RFile:
    root: RObject
    is_workspace: bool
    native_encoding: str | None


def marked_encoding(flags: int) -> str | None:
    """R itself reads strings marked Latin-1 as Windows-1252."""
    return "utf-8" if flags & _UTF8 else "cp1252" if flags & _LATIN1 else None


def parse(content: bytes) -> RFile:
    start = re.match(rb"(RD[XAB][23]\r?\n)?([XAB])\r?\n", content)
    if start is None:
        raise ValueError("its header is incomplete")
    parsers: dict[bytes, Any] = {b"X": _Xdr, b"A": _Ascii, b"B": _Native}
    parser = parsers[start[2]](
        # rdata drops the end of descending sequences, so ALTREP vectors are expanded later.
        memoryview(content)[start.end() :],
        expand_altrep=False,
        altrep_constructor_dict={},
    )
    parsed = parser.parse_all()
    return RFile(parsed.object, start[1] is not None, parsed.extra.encoding)


@cache
def _info(kind: RObjectType) -> RObjectInfo:
    return RObjectInfo(type=kind, object=False, attributes=False, tag=False, gp=0, reference=0)


def _node(kind: RObjectType, value: Any, attributes: Any = None, tag: Any = None) -> RObject:
    return RObject(_info(kind), value, attributes, tag)


class _Extensions:
    """Looks at each object's flags first, and hands back those that rdata reads well."""

    _unread: int | None = None

    def next_int(self: Any) -> int:
        return int(self._parse_array_values(np.int32, 1)[0])

    def parse_int(self) -> int:
        unread, self._unread = self._unread, None
        return self.next_int() if unread is None else unread

    def strings(self: Any, count: int) -> Strings:
        items = []
        for _ in range(count):
            flags, length = self.next_int(), self.next_int()
            items.append((flags, None if length < 0 else self.parse_string(length)))
        return Strings(items)

    def skip_raw(self: Any, count: int) -> None:
        self.parse_string(count)

    def parse_R_object(
        self: Any, reference_list: Any = None, bytecode_rep_list: Any = None, info_int: Any = None
    ) -> RObject:
        references = [] if reference_list is None else reference_list
        inherited: Any = super().parse_R_object  # type: ignore[misc]
        if info_int in _UNFLAGGED_IN_BYTE_CODE:
            return inherited(references, bytecode_rep_list, info_int)
        flags = self.parse_int()
        code = flags & 0xFF
        if code == _REFERENCE:
            return references[(flags >> 8 or self.parse_int()) - 1]
        if code == _PAIRLIST:
            return self._pairlist(flags, references)
        if code in (_BASE_NAMESPACE, _UNBOUND):
            return _node(RObjectType.NILVALUE, None)
        if code == _STRINGS:
            node = _node(RObjectType.STR, self.strings(self.parse_int()))
        elif code == _RAW:
            node = _node(RObjectType.RAW, self.skip_raw(self.parse_int()))
        elif code in (_PACKAGE, _PERSISTENT, _WEAK_REFERENCE):
            if code != _WEAK_REFERENCE:
                self.parse_int()
                self.strings(self.parse_int())
            node = _node(RObjectType.ENV, None)
            references.append(node)
        else:
            self._unread = flags
            return inherited(references)
        if flags & _HAS_ATTRIBUTES:
            node.attributes = self.parse_R_object(references)
        return node

    def _pairlist(self: Any, flags: int, references: list[RObject]) -> RObject:
        """A loop, where rdata would recurse once for each object in a workspace."""
        links = []
        while flags & 0xFF == _PAIRLIST:
            attributes = self.parse_R_object(references) if flags & _HAS_ATTRIBUTES else None
            tag = self.parse_R_object(references) if flags & _HAS_TAG else None
            links.append((self.parse_R_object(references), attributes, tag))
            flags = self.parse_int()
        self._unread = flags
        rest: RObject = self.parse_R_object(references)
        for value, attributes, tag in reversed(links):
            rest = _node(RObjectType.LIST, (value, rest), attributes, tag)
        return rest


class _Xdr(_Extensions, ParserXDR):
    def next_int(self) -> int:
        return int(_INTEGER.unpack(self.file.read(4))[0])

    def strings(self, count: int) -> Strings:
        read, unpack = self.file.read, _STRING_HEAD.unpack
        items = []
        for _ in range(count):
            flags, length = unpack(read(8))
            items.append((flags, None if length < 0 else read(length)))
        return Strings(items)


class _Ascii(_Extensions, ParserASCII):
    def skip_raw(self, count: int) -> None:
        for _ in range(count):
            self._readline()


class _Native(_Extensions, ParserBinary):
    pass
