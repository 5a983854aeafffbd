"""Numbers, varints, sections, bits and checksums: what both formats are made of."""

from typing import Collection, Dict, Iterator, Tuple


class FormatError(Exception):
    """The bytes break a rule of the document."""


def require(condition: bool, complaint: str) -> None:
    if not condition:
        raise FormatError(complaint)


def _crc_of_byte(value: int) -> int:
    for _ in range(8):
        value = value >> 1 ^ (0x82F63B78 if value & 1 else 0)
    return value


_CRC_TABLE = [_crc_of_byte(value) for value in range(256)]


def crc(data: bytes, continued_from: int = 0) -> int:
    state = continued_from ^ 0xFFFFFFFF
    for byte in data:
        state = state >> 8 ^ _CRC_TABLE[(state ^ byte) & 255]
    return state ^ 0xFFFFFFFF


class Fields:
    varint_bits = 32

    def __init__(self, data: bytes) -> None:
        self.data = data
        self.position = 0

    def left(self) -> int:
        return len(self.data) - self.position

    def take(self, count: int) -> bytes:
        require(0 <= count <= self.left(), "cut short")
        self.position += count
        return self.data[self.position - count : self.position]

    def rest(self) -> bytes:
        return self.take(self.left())

    def finish(self) -> None:
        require(self.left() == 0, "bytes left over")

    def number(self, size: int = 1) -> int:
        return int.from_bytes(self.take(size), "big")

    def varint(self) -> int:
        value = 0
        for shift in range(0, self.varint_bits, 7):
            byte = self.number()
            value |= (byte & 127) << shift
            if byte < 128:
                require(value < 2**self.varint_bits and (byte != 0 or shift == 0), "bad varint")
                return value
        raise FormatError("bad varint")

    def section(self) -> bytes:
        return self.take(self.varint())

    def tagged_series(self, known: Collection[int]) -> Iterator[Tuple[int, bytes]]:
        """All tags and sections up to the end."""
        while self.left():
            tag = self.varint()
            require(tag in known or tag % 2 == 0, "unknown odd tag")
            yield tag, self.section()

    def tagged_sections(self, known: Collection[int]) -> Dict[int, bytes]:
        """The last section of each tag."""
        return dict(self.tagged_series(known))


class Bits:
    def __init__(self, data: bytes) -> None:
        self.data = data
        self.position = 0

    def read(self, count: int = 1) -> int:
        require(self.position + count <= 8 * len(self.data), "out of bits")
        value = 0
        for position in range(self.position, self.position + count):
            value = value << 1 | self.data[position >> 3] >> (7 - position % 8) & 1
        self.position += count
        return value

    def finish(self) -> None:
        left = 8 * len(self.data) - self.position
        require(left < 8 and self.read(left) == 0, "bits left over")
