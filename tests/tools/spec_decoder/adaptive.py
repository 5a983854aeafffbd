"""The adaptive state of a context of the pixel coder."""

from dataclasses import dataclass

from .range_decoder import RangeDecoder


@dataclass
class Context:
    """The defaults are those of a picked template's contexts."""

    chance: int = 2**22 - 1
    common: int = 0
    age: int = 40

    @staticmethod
    def from_prior(prior: int) -> "Context":
        level = prior & 63
        odds = (279, 332, 395, 470)[level % 4] << level // 4
        return Context(2**31 // (odds + 256), prior >> 6 & 1, min(56 + 2 * level, 128) - 32 * (prior >> 7))

    def decode(self, decoder: RangeDecoder) -> int:
        shift = self.age >> 4
        if not decoder.happened(self.chance):
            self.chance -= self.chance >> shift
            return self.common
        bit = 1 - self.common
        self.chance += (2**23 - self.chance) >> shift
        steps = max(8 >> (self.chance.bit_length() - 1 + shift - 23), 1 if shift < 6 else 0)
        self.age = min(self.age + steps, 128)
        if self.chance >= 2**22:
            self.chance = 2**23 - 1 - self.chance
            self.common = bit
        return bit
