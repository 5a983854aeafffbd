"""The range decoder."""


class RangeDecoder:
    def __init__(self, data: bytes) -> None:
        self.data = data
        self.position = 0
        self.offset = self._next(8)
        self.range = 2**64 - 1

    def _next(self, count: int) -> int:
        self.position += count
        return int.from_bytes(self.data[self.position - count : self.position].ljust(count, b"\0"), "big")

    def happened(self, chance: int) -> bool:
        part = (self.range >> 23) * chance
        self.range -= part
        happened = self.offset >= self.range
        if happened:
            self.offset -= self.range
            self.range = part
        if self.range < 2**32:
            self.offset = self.offset << 32 | self._next(4)
            self.range <<= 32
        return happened
