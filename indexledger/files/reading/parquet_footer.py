"""The size that a Parquet file unpacks to, which polars does not tell.

The footer and each page's header are structs in Thrift's compact encoding. This reads their numbers and
skips the rest.
"""

import io
from typing import Any

_TRUE, _FALSE, _BYTE, _I16, _I32, _I64, _DOUBLE, _BINARY, _LIST, _SET, _MAP, _STRUCT = range(1, 13)
# Field numbers in parquet.thrift.
_FILE_ROWS, _ROW_GROUPS = 3, 4  # of FileMetaData
_CHUNKS, _GROUP_ROWS = 1, 3  # of RowGroup
_METADATA = 3  # of ColumnChunk
_VALUES, _UNPACKED, _PACKED, _FIRST_PAGE, _DICTIONARY_PAGE = 5, 6, 7, 9, 11  # of ColumnMetaData
_PAGE_UNPACKED, _PAGE_PACKED, _DATA, _DICTIONARY, _DATA_V2 = 2, 3, 5, 7, 8  # of PageHeader
_PAGE_VALUES = 1  # of the last three


def parquet_extent(data: bytes) -> tuple[int, int]:
    """Its rows, and its bytes unpacked. Raises `ValueError` if the footer or a page's header is damaged."""
    length = int.from_bytes(data[-8:-4], "little")
    try:
        footer = _struct(io.BytesIO(data[-8 - length : -8]))
        rows = [group[_GROUP_ROWS] for group in footer[_ROW_GROUPS]]
        chunks = [chunk[_METADATA] for group in footer[_ROW_GROUPS] for chunk in group[_CHUNKS]]
        counts = [chunk[field] for chunk in chunks for field in (_VALUES, _UNPACKED)]
        places = [
            chunk.get(field, 0) for chunk in chunks for field in (_PACKED, _FIRST_PAGE, _DICTIONARY_PAGE)
        ]
        # polars trusts these figures, and ends the process if it cannot allocate what they say.
        is_sound = min([0, *rows, *counts, *places]) == 0 and max([0, *places]) < len(data)
        if is_sound and sum(rows) == footer[_FILE_ROWS]:
            return sum(rows), sum(_chunk_bytes(data, chunk, max(rows)) for chunk in chunks)
    except (LookupError, TypeError, AttributeError, RecursionError, OverflowError):
        pass
    raise ValueError("damaged footer")


def _chunk_bytes(data: bytes, chunk: dict[int, Any], rows: int) -> int:
    """By its pages' own headers, which polars trusts too."""
    stream = io.BytesIO(data)
    stream.seek(min(chunk[_FIRST_PAGE] or len(data), chunk.get(_DICTIONARY_PAGE) or len(data)))
    end, values, size = stream.tell() + chunk[_PACKED], 0, 0
    while values < chunk[_VALUES]:
        page = _struct(stream)
        unpacked, packed = page[_PAGE_UNPACKED], page[_PAGE_PACKED]
        parts = [page[kind] for kind in (_DATA, _DICTIONARY, _DATA_V2) if kind in page]
        counts = [number for part in parts for number in part.values() if isinstance(number, int)]
        if min(unpacked, packed, *counts) < 0 or stream.seek(packed, io.SEEK_CUR) > end or len(parts) > 1:
            raise ValueError("damaged page")
        if _DICTIONARY not in page:
            values += sum(part[_PAGE_VALUES] for part in parts)
        elif parts[0][_PAGE_VALUES] > unpacked:
            raise ValueError("more entries than bytes")
        size += unpacked
    if values != chunk[_VALUES]:
        raise ValueError("the pages do not add up")
    # Only lists hold more values than rows, and a run of equal ones takes no room in a page.
    return int(max(size, 8 * values if values > rows else 0))


def _varint(stream: io.BytesIO) -> int:
    number = 0
    for shift in range(0, 70, 7):
        byte = stream.read(1)[0]
        number |= (byte & 0x7F) << shift
        if byte < 0x80:
            return number
    raise ValueError("overlong number")


def _struct(stream: io.BytesIO) -> dict[int, Any]:
    fields, number = {}, 0
    while byte := stream.read(1)[0]:
        step, kind = divmod(byte, 16)
        number = number + step if step else _value(stream, _I16)
        fields[number] = None if kind in (_TRUE, _FALSE) else _value(stream, kind)
    return fields


def _value(stream: io.BytesIO, kind: int) -> Any:
    if kind in (_I16, _I32, _I64):
        zigzag = _varint(stream)
        return (zigzag >> 1) ^ -(zigzag & 1)
    if kind == _STRUCT:
        return _struct(stream)
    if kind in (_LIST, _SET):
        size, element = divmod(stream.read(1)[0], 16)
        return [_value(stream, element) for _ in range(_varint(stream) if size == 15 else size)]
    if kind in (_TRUE, _FALSE, _BYTE):
        return stream.read(1)[0]
    if kind == _DOUBLE:
        return stream.read(8)[7]
    if kind == _BINARY:
        stream.read(_varint(stream))
        return None
    raise ValueError("unknown type")
