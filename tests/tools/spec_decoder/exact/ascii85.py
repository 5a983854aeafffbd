"""The encoder of ASCII85."""

from typing import NamedTuple

from .fields import Choices, Features, StepFields

_BREAKS = (b"\n", b"\r", b"\r\n", b" ")
_LONGEST_LINE = 2**32 - 1


class Text(NamedTuple):
    line_length: int
    line_break: bytes
    has_z: bool


def read_text(fields: StepFields) -> Text:
    line_length, form = fields.up_to(_LONGEST_LINE - 1) + 1, fields.up_to(7)
    return Text(line_length, _BREAKS[form & 3], form & 4 != 0)


def _digits(group: bytes, has_z: bool, met: Features) -> bytes:
    if group == bytes(4):
        met.add("zeros as z" if has_z else "zeros as digits")
        if has_z:
            return b"z"
    number = int.from_bytes(group.ljust(4, b"\0"), "big")
    return bytes(ord("!") + number // 85**power % 85 for power in (4, 3, 2, 1, 0))[: len(group) + 1]


def encode_ascii85(data: bytes, text: Text, choices: Choices, met: Features) -> bytes:
    def next_length() -> int:
        return choices.choose("line", text.line_length, _LONGEST_LINE)

    lines = bytearray()
    room = next_length()
    for start in range(0, len(data), 4):
        for character in _digits(data[start : start + 4], text.has_z, met):
            while room == 0:
                met.add(f"break {text.line_break.hex().upper()}")
                lines += text.line_break
                room = next_length()
            lines.append(character)
            room -= 1
    return bytes(lines)
