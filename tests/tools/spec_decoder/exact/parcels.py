"""The steps that a parcel holds."""

import re
import subprocess
import tempfile
from pathlib import Path

from ..fields import require
from .fields import Features

PLAIN, ZSTD = b"\xb2", b"\xb3"
_DOCUMENT = Path(__file__).resolve().parents[4] / "docs/format/exact.md"


def _zstd_dictionary() -> bytes:
    """Taken from the document, since a copy could be right while the document is wrong."""
    text = _DOCUMENT.read_text(encoding="utf-8")
    ((size, listing),) = re.findall(r"these\s+(\d+)\s+bytes\s+as\s+its\s+dictionary[^`]*```([^`]*)```", text)
    dictionary = bytes.fromhex(listing)
    require(len(dictionary) == int(size), "the document miscounts its dictionary")
    return dictionary


def _decompressed(frame: bytes) -> bytes:
    require(frame[:4] == b"\x28\xb5\x2f\xfd" and len(frame) > 4, "not a zstd frame")
    require(frame[4] & 0xE0 != 0, "a zstd frame without its size")  # RFC 8878: a size flag, or a single segment.
    with tempfile.TemporaryDirectory() as folder:
        dictionary = Path(folder, "dictionary")
        dictionary.write_bytes(_zstd_dictionary())
        result = subprocess.run(["zstd", "-dc", "-D", str(dictionary)], input=frame, capture_output=True, check=False)
    require(result.returncode == 0, "bad zstd frame")
    return result.stdout


def steps_of(parcel: bytes, met: Features) -> bytes:
    """Empty for a parcel of another program."""
    if parcel.startswith(PLAIN):
        met.add("plain parcel")
        steps = parcel[1:]
    elif parcel.startswith(ZSTD):
        met.add("zstd parcel")
        steps = _decompressed(parcel[1:])
    else:
        return b""
    require(0 < len(steps) <= 64 << 20, "no steps, or too many")
    return steps
