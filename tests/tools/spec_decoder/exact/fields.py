"""The fields of steps, and the choices that a recipe's departures steer."""

from typing import Optional, Set

from ..fields import Fields, require

Features = Set[str]  # The parts of the format that a file has used, so that a test can tell what its files leave out.


def bits_of(data: bytes) -> str:
    """Bits are text of 0 and 1 here, which Python joins and searches quickly."""
    return "".join(f"{byte:08b}" for byte in data)


def bytes_of(bits: str) -> bytes:
    """Pads the last byte with zeros."""
    return bytes(int(bits[start : start + 8].ljust(8, "0"), 2) for start in range(0, len(bits), 8))


class StepFields(Fields):
    varint_bits = 64

    def up_to(self, most: int) -> int:
        value = self.varint()
        require(value <= most, "too large a field")
        return value

    def signed(self) -> int:
        value = self.varint()
        return -(value + 1) // 2 if value % 2 else value // 2

    def bits(self) -> str:
        count = self.varint()
        return bits_of(self.take((count + 7) // 8))[:count]


class Choices:
    def __init__(self, departures: bytes, met: Features) -> None:
        self.departures = StepFields(departures)
        self.met = met
        self.usual_left: Optional[int] = None  # None until the next pair is begun: a literal row's bits may come first.

    def choose(self, name: str, usual: int, most: int) -> int:
        if self.usual_left is None:
            if not self.departures.left():
                return usual
            self.usual_left = self.departures.varint()
        if self.usual_left:
            self.usual_left -= 1
            return usual
        self.usual_left = None
        self.met.add(f"{name} departure")
        return self.departures.up_to(most)

    def finish(self) -> None:
        require(self.usual_left is None and not self.departures.left(), "departures left over")
