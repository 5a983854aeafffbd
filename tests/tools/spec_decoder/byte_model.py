"""The byte model, and packed bytes."""

from typing import Dict

from .fields import Fields, require
from .tone.values import Reader, hashed, new_pairs

_NO_MATCH = 2


def decode_bytes(stream: bytes, size: int, period: int) -> bytes:
    reader, match_biases, tables = Reader(stream), new_pairs(), new_pairs()
    latest: Dict[int, int] = {}
    data = bytearray()
    history = match = length = 0
    for position in range(size):
        phase = position % period
        keys = (hashed(phase, 0), hashed(phase, history % 2**8), hashed(history % 2**16, 0))
        expected = 256 + data[match] if match else 0
        node = 1
        for place in reversed(range(8)):
            expected_bit = expected >> place & 1 if expected >> place + 1 == node else _NO_MATCH
            biases = [(tables[table, (key + node) % 65536], (24, 3, 120)) for table, key in enumerate(keys)]
            node = 2 * node + reader.mixed(0, [(match_biases[length, expected_bit], (64, 2, 255)), *biases])[0]
        data.append(node - 256)
        history = (history << 8 | data[-1]) % 2**24
        h = hashed(history, 0)
        match, length = (match + 1, min(length + 1, 15)) if node == expected else (latest.get(h, 0), 0)
        latest[h] = len(data)
    return bytes(data)


def packed_bytes(fields: Fields, period: int) -> bytes:
    size, rest = fields.varint(), fields.rest()
    if len(rest) == size:
        return rest
    require(len(rest) < size <= 2 << 20, "bad size of packed bytes")
    return decode_bytes(rest, size, period)
