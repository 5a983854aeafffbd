"""The encoder of fax streams: the forms of rows, and what stands between them."""

from typing import List, NamedTuple

from ..fields import require
from . import t4
from .fax_rows import changes_of, one_dimension, two_dimensions
from .fields import Choices, Features, StepFields, bits_of

_END, _TWO_DIMENSIONS, _LITERAL = 1, 2, 4
_ALIGNMENTS = ((0, 1), (0, 8), (0, 16), (12, 8), (13, 8))  # So many bits after the fill comes a multiple of so many.


class Fax(NamedTuple):
    period: int
    alignment: int
    ends: bool
    tags: bool
    pass_limit: int
    missing_rows: int


def read_fax(fields: StepFields) -> Fax:
    period, framing = fields.up_to(2**32 - 1), fields.up_to(4 * len(_ALIGNMENTS) - 1)
    return Fax(period, framing // 4, framing & 1 != 0, framing & 2 != 0, fields.up_to(255), fields.varint())


def _features(fax: Fax) -> Features:
    scheme = {0: "G4", 1: "G3 1-D"}.get(fax.period, "G3 2-D")
    met = {scheme + ", ends" * fax.ends + ", tags" * fax.tags, f"alignment {fax.alignment}"}
    return met | {"missing rows"} if fax.missing_rows else met


def encode_fax(raster: List[bytes], columns: int, fax: Fax, choices: Choices, met: Features) -> str:
    require(fax.missing_rows <= len(raster), "too many missing rows")
    met.update(_features(fax))
    ahead, multiple = _ALIGNMENTS[fax.alignment]
    bits = ""
    n = 0
    changes = changes_of("0" * columns)
    for row in raster[: len(raster) - fax.missing_rows]:
        above, changes = changes, changes_of(bits_of(row)[:columns])
        usual_form = _END * fax.ends + _TWO_DIMENSIONS * (fax.period == 0 or n % fax.period != 0)
        form = choices.choose("form", usual_form, _END + _TWO_DIMENSIONS + _LITERAL)
        n = n + 1 if form & _TWO_DIMENSIONS else 1
        if form & _LITERAL:
            met.add("literal row")
            bits += choices.departures.bits()
            continue
        bits += "0" * choices.choose("fill", -(len(bits) + ahead) % multiple, 4095)
        if form & _END:
            bits += t4.END_OF_LINE
        if fax.tags:
            bits += "0" if form & _TWO_DIMENSIONS else "1"
        if form & _TWO_DIMENSIONS:
            bits += two_dimensions(changes, above, fax.pass_limit, choices, met)
        else:
            bits += one_dimension(changes, met)
    return bits
