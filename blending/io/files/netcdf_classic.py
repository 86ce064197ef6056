"""The length that a classic NetCDF file must have. The library reads a missing tail as zeros."""

import math
from typing import IO

_TYPE_BYTES = {1: 1, 2: 1, 3: 2, 4: 4, 5: 4, 6: 8, 7: 1, 8: 2, 9: 4, 10: 8, 11: 8}


def is_cut_short(stream: IO[bytes]) -> bool:
    """Whether a classic file ends before its header does, or before the data that it promises."""
    length = stream.seek(0, 2)
    stream.seek(0)
    magic = stream.read(4)
    try:
        return magic.startswith(b"CDF") and _Header(stream, magic[3], length).data_end() > length
    except EOFError:
        return True


class _Header:
    def __init__(self, stream: IO[bytes], version: int, length: int) -> None:
        self._stream, self._length = stream, length
        self._count_bytes = 8 if version == 5 else 4
        self._offset_bytes = 4 if version == 1 else 8

    def data_end(self) -> int:
        records = self._number()
        if records == 256**self._count_bytes - 1:
            records = 0  # A file that is being streamed does not know its length.
        sizes = []
        for _ in self._list():
            self._skip(self._number())
            sizes.append(self._number())
        self._skip_attributes()

        ends, in_records = [0], []
        for _ in self._list():
            self._skip(self._number())
            shape = [sizes[self._number()] for _ in range(self._number())]
            self._skip_attributes()
            size = _TYPE_BYTES[self._number(4)] * math.prod(filter(None, shape))
            self._number()
            begin = self._number(self._offset_bytes)
            if shape and shape[0] == 0:
                in_records.append((begin, size))
            else:
                ends.append(begin + size)
        if records:
            # A lone record variable is not padded.
            stride = sum(size + -size % 4 * (len(in_records) > 1) for _, size in in_records)
            ends += [begin + (records - 1) * stride + size for begin, size in in_records]
        return max(ends)

    def _number(self, size: int = 0) -> int:
        size = size or self._count_bytes
        if len(raw := self._stream.read(size)) < size:
            raise EOFError
        return int.from_bytes(raw)

    def _list(self) -> range:
        self._number(4)
        if (count := self._number()) > self._length:
            raise EOFError
        return range(count)

    def _skip(self, size: int) -> None:
        if size > self._length:
            raise EOFError
        self._stream.seek(size + -size % 4, 1)

    def _skip_attributes(self) -> None:
        for _ in self._list():
            self._skip(self._number())
            self._skip(_TYPE_BYTES[self._number(4)] * self._number())
