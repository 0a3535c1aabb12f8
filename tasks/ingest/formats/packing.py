"""gzip, and the bare zlib stream of compressed Dataset-JSON."""

import gzip
import io
import zlib
from collections.abc import Iterator

from tasks.ingest import limits
from tasks.ingest.exports import Snapshot
from tasks.ingest.problems import Unreadable

_BLOCK = 2**22
# The fourth usual opening, "x^", could begin a text file.
_ZLIB = (b"\x78\x01", b"\x78\x9c", b"\x78\xda")
# One text of the specification puts this before the stream. In a true gzip file, 0x78 never follows it.
_SHORT_HEADER = b"\x1f\x8b\x08" + bytes(5)


def unpack(snapshot: Snapshot) -> bytes:
    data = snapshot.data
    if data.startswith(_SHORT_HEADER + b"\x78"):
        data, blocks = data.removeprefix(_SHORT_HEADER), _zlib_blocks
    elif data.startswith(b"\x1f\x8b"):
        blocks = _gzip_blocks
    elif data.startswith(_ZLIB) or (data.startswith(b"\x78") and snapshot.name.lower().endswith(".dsjc")):
        blocks = _zlib_blocks
    else:
        return data
    try:
        # The first pass keeps nothing, so a file past the limit costs no memory.
        size = 0
        for block in blocks(data):
            size += len(block)
            limits.require_unpacked(size)
        unpacked = io.BytesIO()
        unpacked.writelines(blocks(data))
    except (EOFError, zlib.error, gzip.BadGzipFile):
        raise Unreadable("the packed file is cut off or damaged. Copy or export it again") from None
    return unpacked.getvalue()


def _gzip_blocks(data: bytes) -> Iterator[bytes]:
    with gzip.GzipFile(fileobj=io.BytesIO(data)) as file:
        while block := file.read(_BLOCK):
            yield block


def _zlib_blocks(data: bytes) -> Iterator[bytes]:
    stream, source = zlib.decompressobj(), io.BytesIO(data)
    while not stream.eof:
        packed = stream.unconsumed_tail or source.read(_BLOCK)
        block = stream.decompress(packed, _BLOCK)
        if not (packed or block or stream.eof):
            raise EOFError
        yield block
    if stream.unused_data or source.read(1):
        raise zlib.error
