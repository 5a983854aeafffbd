"""What the steps of pages and of bytes write into the original."""

from typing import Iterator, List, NamedTuple

from ..fields import require
from ..page import Page
from .fields import Features, StepFields
from .recipe import follow, make_raster, packed_size, read_recipe


class Write(NamedTuple):
    offset: int
    data: bytes

    def end(self) -> int:
        return self.offset + len(self.data)


def _streams(recipes: StepFields, page: Page, met: Features) -> List[Write]:
    require(page.header.samples is None, "the page is not bi-level")
    room = (1 << 20) + 4 * packed_size(*page.header.size)
    streams: List[Write] = []
    end = bottom = 0
    raster: List[bytes] = []
    while recipes.left():
        recipe = read_recipe(recipes, bottom)
        room -= packed_size(recipe.columns, recipe.rows)
        require(room >= 0, "too large rasters")
        raster = make_raster(recipe, page.stages[-1], raster)
        streams.append(Write(end + recipe.offset, follow(recipe, raster, met)))
        end, bottom = streams[-1].end(), recipe.y + recipe.height
    require(len(streams) > 0, "no recipes")
    return streams


def _table(fields: StepFields, streams: List[Write], met: Features) -> Write:
    form, offset = fields.varint(), streams[-1].end() + fields.signed()
    size, big_endian, of_sizes = form // 4, form & 2, form & 1
    values = [len(stream.data) if of_sizes else stream.offset for stream in streams]
    require(1 <= size <= 8, "bad table")
    met.add(f"{'big' if big_endian else 'little'}-endian {'sizes' if of_sizes else 'offsets'}")
    entries = ((value % 256**size).to_bytes(size, "big" if big_endian else "little") for value in values)
    return Write(offset, b"".join(entries))


def page_writes(fields: StepFields, page: Page, met: Features) -> List[Write]:
    """Of a page step, from after its number."""
    streams = _streams(StepFields(fields.section()), page, met)
    tables: List[Write] = []
    while fields.left():
        tables.append(_table(fields, streams, met))
    require(len(tables) <= 2, "too many tables")
    return streams + tables


def byte_writes(fields: StepFields) -> Iterator[Write]:
    end = 0
    while fields.left():
        write = Write(end + fields.varint(), fields.section())
        end = write.end()
        yield write


def copy_writes(fields: StepFields, so_far: bytes) -> List[Write]:
    writes: List[Write] = []
    source = target = 0
    while fields.left():
        source, target, size = source + fields.signed(), target + fields.signed(), fields.varint()
        require(0 <= source < source + size <= len(so_far), "a copy from outside the original")
        writes.append(Write(target, so_far[source : source + size]))
        source, target = source + size, target + size
    return writes
