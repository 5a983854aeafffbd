"""A recipe, and the stream that it makes from a page."""

from typing import List, NamedTuple, Optional

from ..fields import Fields, require
from ..samples import Rows
from .ascii85 import Text, encode_ascii85, read_text
from .fax import Fax, encode_fax, read_fax
from .fields import Choices, Features, StepFields, bits_of, bytes_of
from .packbits import encode_packbits

_PLAIN, _PACKBITS, _FAX = range(3)
_INVERTED, _REVERSED, _ASCII85, _OVER_THE_LAST = 1, 2, 4, 32


class Recipe(NamedTuple):
    offset: int  # From the end of the stream before.
    kind: int  # Without _OVER_THE_LAST.
    is_over_the_last: bool
    x: int
    y: int
    width: int
    height: int
    columns: int
    rows: int
    fax: Optional[Fax]
    packing: Optional[int]
    text: Optional[Text]
    departures: bytes
    margin: bytes
    tail: str


def packed_size(columns: int, rows: int) -> int:
    """Of a page or a raster, which have the same limits."""
    size = (columns + 7) // 8 * rows
    require(max(columns, rows) <= 2**20 and size <= 256 << 20, "too large a page or raster")
    return size


def read_recipe(fields: StepFields, bottom_before: int) -> Recipe:
    offset, kind = fields.signed(), fields.up_to(2 * _OVER_THE_LAST - 1)
    over, kind = divmod(kind, _OVER_THE_LAST)
    require(kind // 8 <= _FAX, "unknown coding")
    x, y = 8 * fields.varint(), bottom_before + fields.signed()
    width, height = fields.varint(), fields.varint()
    columns, rows = width + fields.varint(), height + fields.varint()
    fax = read_fax(fields) if kind // 8 == _FAX else None
    packing = fields.up_to(3) if kind // 8 == _PACKBITS else None
    text = read_text(fields) if kind & _ASCII85 else None
    departures, margin, tail = fields.section(), fields.section(), fields.bits()
    return Recipe(offset, kind, over == 1, x, y, width, height, columns, rows, fax, packing, text, departures, margin, tail)


def make_raster(recipe: Recipe, page: Rows, last: List[bytes]) -> List[bytes]:
    right, bottom = recipe.x + recipe.width, recipe.y + recipe.height
    require(recipe.x < right <= len(page[0]) and 0 <= recipe.y < bottom <= len(page), "bad rectangle")
    digits = "10" if recipe.kind & _INVERTED else "01"
    drawn = ["".join(digits[pixel] for pixel in row[recipe.x : right]) for row in page[recipe.y : bottom]]
    drawn += [""] * (recipe.rows - recipe.height)
    raster = [bytes_of(row.ljust(recipe.columns, "0")) for row in drawn]
    if recipe.is_over_the_last:
        require([len(row) for row in last] == [len(row) for row in raster], "no such raster before")
        for y, row in enumerate(raster):
            touched = (recipe.width + 7) // 8 if y < recipe.height else 0
            raster[y] = row[:touched] + last[y][touched:]
    if recipe.margin:
        margin = Fields(recipe.margin)
        for y, row in enumerate(raster):
            start = recipe.width // 8 if y < recipe.height else 0
            raster[y] = row[:start] + bytes(a ^ b for a, b in zip(row[start:], margin.take(len(row) - start)))
        margin.finish()
    return raster


def _features(recipe: Recipe) -> Features:
    uses = {
        "plain": recipe.kind // 8 == _PLAIN,
        f"packing {recipe.packing}": recipe.packing is not None,
        "inverted": recipe.kind & _INVERTED,
        "reversed": recipe.kind & _REVERSED,
        "x above 0": recipe.x,
        "negative offset": recipe.offset < 0,
        "more columns": recipe.columns > recipe.width,
        "more rows": recipe.rows > recipe.height,
        "margin": recipe.margin,
        "margin with more rows": recipe.margin and recipe.rows > recipe.height,
        "over the last": recipe.is_over_the_last,
        "tail": recipe.tail,
    }
    return {name for name, used in uses.items() if used}


def follow(recipe: Recipe, raster: List[bytes], met: Features) -> bytes:
    met.update(_features(recipe))
    choices = Choices(recipe.departures, met)
    if recipe.fax is not None:
        bits = encode_fax(raster, recipe.columns, recipe.fax, choices, met)
    elif recipe.packing is not None:
        bits = bits_of(encode_packbits(raster, recipe.packing, choices))
    else:
        bits = bits_of(b"".join(raster))
    stream = bytes_of(bits + recipe.tail)
    if recipe.kind & _REVERSED:
        stream = bytes_of(bits_of(stream)[::-1])[::-1]
    if recipe.text is not None:
        stream = encode_ascii85(stream, recipe.text, choices, met)
    choices.finish()
    require(len(stream) < 256 << 20, "too large a stream")
    return stream
