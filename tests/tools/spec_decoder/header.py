"""A page's header, with its method and extensions."""

from typing import Callable, Collection, List, NamedTuple, Optional, Tuple

from .byte_model import packed_bytes
from .fields import Fields, require
from .samples import Samples, read_samples
from .storage import Mapping, Storage, read_storage
from .tile import Kind

METHOD_BITS = 31
_TRAITS = _RUNS_TO_END = 0x20
_WIDE_SIZES, _EXTENSIONS = 0x40, 0x80
_INVERTED, _REPAIRED, _CONTINUES = 0x10, 0x20, 0x40
_TILE_SIZE, _PASSES, _PROFILE, _SAMPLES, _ATTACHMENT, _STORAGE = 1, 5, 10, 11, 12, 13
_KNOWN_TAGS = {1: (*range(1, 7), 10, 11), 2: (*range(1, 7), *range(10, 14))}  # By version.


class _Method(NamedTuple):
    has_dictionary: bool
    tile_size: Tuple[int, int]
    kinds: Tuple[Kind, ...]


_LEVEL_KINDS = (Kind.WALK, Kind.PIXELS, Kind.PICKED_PIXELS, Kind.FRONTS, Kind.WAVEFRONT, Kind.DITHER)
_BCRP = 8
_METHODS = {
    1: _Method(True, (1024, 1024), _LEVEL_KINDS),
    2: _Method(True, (4096, 2048), (*_LEVEL_KINDS, Kind.PRINT)),
    3: _Method(True, (4096, 4096), (Kind.OLD_MIXED, Kind.MIXED, Kind.MIXED_PRINT)),
    4: _Method(True, (1024, 1024), (Kind.PAPER,)),
    5: _Method(False, (4096, 2048), (Kind.SELECTED,)),
    6: _Method(False, (4096, 2048), (Kind.SELECTED,)),
    7: _Method(False, (4096, 4096), (Kind.TREE,)),
    _BCRP: _Method(False, (1024, 1024), ()),
}


class Traits(NamedTuple):
    origin: int = 0
    inverted: bool = False
    repaired: bool = False
    place: int = 0  # In its group.


class Header(NamedTuple):
    stored: bytes
    method: int
    runs_to_end: bool
    traits: Traits
    dictionary_id: Optional[int]
    size: Tuple[int, int]
    tile_size: Tuple[int, int]
    kinds: Collection[int]
    samples: Optional[Samples]  # None for a bi-level page.
    storage: Storage
    layer_sizes: List[int]  # Empty without passes.
    profile: Optional[bytes]
    attachments: List[bytes]

    def tile_count(self) -> int:
        across, down = (-(-side // tile_side) for side, tile_side in zip(self.size, self.tile_size))
        return across * down

    def can_be_grouped(self) -> bool:
        is_document = self.method in (2, 3) and self.samples is None
        return not self.layer_sizes and (is_document or (self.method <= 3 and self.tile_count() == 1))


def _traits(fields: Fields) -> Traits:
    byte = fields.number()
    require(byte & ~(15 | _INVERTED | _REPAIRED | _CONTINUES) == 0, "unknown traits")
    place = fields.varint() if byte & _CONTINUES else 0
    require(1 <= place <= 1023 or not byte & _CONTINUES, "bad place")
    return Traits(byte & 15, byte & _INVERTED != 0, byte & _REPAIRED != 0, place)


def _size(fields: Fields, wide: bool) -> Tuple[int, int]:
    if wide:
        size = (fields.varint(), fields.varint())
        require(all(1 <= side < 2**31 for side in size), "bad size")
        return size
    packed = fields.number(3)
    return (packed >> 12) + 1, (packed & 4095) + 1


def _tile_size(extension: Fields) -> Tuple[int, int]:
    across, down = extension.varint(), extension.varint()
    require(6 <= across <= 12 and 6 <= down <= 12, "bad tile size")
    extension.finish()
    return 1 << across, 1 << down


def _layer_sizes(extension: Fields) -> List[int]:
    passes, is_last = extension.number(), extension.number()
    require(1 <= passes <= 8 and is_last <= 1, "bad passes")
    sizes = [extension.number(6) for _ in range(1 + passes)]
    extension.finish()
    return sizes


def _samples(extension: Optional[bytes], method: int) -> Optional[Samples]:
    if extension is None:
        return Samples(1, 1, 255) if method == _BCRP else None
    fields = Fields(extension)
    samples = read_samples(fields)
    require(fields.varint() <= 1, "bad flag of premultiplied alpha")
    fields.finish()
    return samples


def _kinds(method: int, samples: Optional[Samples], version: int) -> Collection[int]:
    has_labels = method <= 3 and (samples is None or samples.channels * samples.size <= 8)
    labels = (Kind.LABELS,) if has_labels else ()
    if samples is None:
        return (Kind.FLAT, Kind.RAW, *_METHODS[method].kinds, *labels)
    if samples.family is not None:
        require(version > 1 and method <= 3, "bad method for numbers")
        return (*range(4), *labels)
    require(method <= 3 or method == _BCRP, "bad method for grey and colour")
    return (0, 5) if method == _BCRP else (*range(5), *labels)


def _profile(piece: bytes, version: int) -> bytes:
    profile = packed_bytes(Fields(piece), 2) if version > 1 else piece
    require(len(profile) <= 15 << 20, "too large a profile")
    return profile


def read_header(fields: Fields, version: int, piece: Callable[[bytes], bytes] = bytes) -> Header:
    """`piece` gives the piece for the section of an extension that names one."""
    start = fields.position
    mode = fields.number()
    method = mode & METHOD_BITS
    require(method in _METHODS, "unknown method")
    traits = _traits(fields) if version > 1 and mode & _TRAITS else Traits()
    dictionary_id = fields.number(4) if _METHODS[method].has_dictionary else None
    size = _size(fields, mode & _WIDE_SIZES != 0)

    section = fields.section() if mode & _EXTENSIONS else b""
    require(len(section) <= 16 << 20, "too large extensions")
    series = list(Fields(section).tagged_series(_KNOWN_TAGS[version]))
    require(all(tag != _SAMPLES for tag, _ in series[1:]), "extension 11 is not the first")
    extensions = dict(series)
    attachments = [piece(content) for tag, content in series if tag == _ATTACHMENT and version > 1]
    require(len(attachments) <= 32, "too many attachments")

    samples = _samples(extensions.get(_SAMPLES), method)
    require(samples is None or _PASSES not in extensions, "passes on a page that is not bi-level")
    tile_size = (1024, 1024) if samples else _METHODS[method].tile_size
    if _TILE_SIZE in extensions:
        tile_size = _tile_size(Fields(extensions[_TILE_SIZE]))
    pixel_size = samples.channels * samples.size if samples else 0
    require(tile_size[0] * tile_size[1] * pixel_size <= 128 << 20, "too large tiles")
    storage = Storage(Mapping.INVERTED if traits.inverted else Mapping.NONE, samples)
    return Header(
        stored=fields.data[start : fields.position],
        method=method,
        runs_to_end=version == 1 and mode & _RUNS_TO_END != 0,
        traits=traits,
        dictionary_id=dictionary_id,
        size=size,
        tile_size=tile_size,
        kinds=_kinds(method, samples, version),
        samples=samples,
        storage=read_storage(Fields(extensions[_STORAGE]), samples) if _STORAGE in extensions else storage,
        layer_sizes=_layer_sizes(Fields(extensions[_PASSES])) if _PASSES in extensions else [],
        profile=_profile(piece(extensions[_PROFILE]), version) if _PROFILE in extensions else None,
        attachments=attachments,
    )
