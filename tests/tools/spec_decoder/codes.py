"""Canonical Huffman codes."""

from typing import Dict, Iterable, Tuple

from .fields import Bits, require


class Code:
    def __init__(self, lengths_and_symbols: Iterable[Tuple[int, int]]) -> None:
        """Symbols of one length get their codes in the order given."""
        self.symbols: Dict[Tuple[int, int], int] = {}
        code = longest = 0
        for length, symbol in sorted(lengths_and_symbols, key=lambda entry: entry[0]):
            code <<= length - longest
            longest = length
            self.symbols[length, code] = symbol
            code += 1
        require(code == 1 << longest, "the code is not complete")

    def read(self, bits: Bits) -> int:
        length = code = 0
        while (length, code) not in self.symbols:
            length, code = length + 1, code << 1 | bits.read()
        return self.symbols[length, code]
