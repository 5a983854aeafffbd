"""Codes a NumPy array of slices with the shared library, through ctypes: a page for each slice, grouped as a stack."""

import contextlib
import ctypes
from ctypes import POINTER, byref, c_bool, c_char_p, c_int, c_size_t, c_uint32, c_uint64, c_void_p
from pathlib import Path
from typing import Any, Dict, Iterator, List, Tuple

Array = Any  # C-contiguous, of the shape (slices, height, width)

OPTION_METHOD, OPTION_GROUP, GROUP_STACKS = 100, 103, 0
PLAIN_LAYOUTS = {"bool": 2, "uint8": 3, "uint16": 7}
FIRST_SAMPLES = {"u": 0, "i": 4, "f": 8}


class Image(ctypes.Structure):
    _fields_ = (("width", c_uint32), ("height", c_uint32), ("layout", c_int), ("stride", c_size_t), ("pixels", c_void_p))


WriteFunction = ctypes.CFUNCTYPE(c_bool, c_void_p, c_void_p, c_size_t)

# The result, and then the arguments.
SIGNATURES: Dict[str, Tuple[Any, ...]] = {
    "encoder_create": (c_void_p,),
    "encoder_destroy": (None, c_void_p),
    "encoder_set": (c_int, c_void_p, c_int, c_uint64),
    "encoder_begin": (c_int, c_void_p, WriteFunction, c_void_p),
    "encoder_begin_page": (c_int, c_void_p, c_uint32, c_uint32, c_int, c_void_p),
    "encoder_write_rows": (c_int, c_void_p, POINTER(Image)),
    "encoder_finish": (c_int, c_void_p),
    "encoder_error": (c_char_p, c_void_p),
    "decoder_create": (c_void_p,),
    "decoder_destroy": (None, c_void_p),
    "decoder_open_memory": (c_int, c_void_p, c_char_p, c_size_t),
    "decoder_seek_page": (c_int, c_void_p, c_uint32, POINTER(c_void_p)),
    "decoder_next_page": (c_int, c_void_p, POINTER(c_void_p)),
    "decoder_read_rows": (c_int, c_void_p, POINTER(Image)),
    "decoder_error": (c_char_p, c_void_p),
}


def images_of(slices: Array) -> Iterator[Image]:
    """One structure, which points at each slice in turn."""
    assert slices.flags.c_contiguous and slices.dtype.isnative
    count, height, width = slices.shape
    size = slices.itemsize
    layout = PLAIN_LAYOUTS.get(slices.dtype.name) or 1 << 8 | FIRST_SAMPLES[slices.dtype.kind] + size.bit_length() - 1
    image, start = Image(width, height, layout, width * size), slices.ctypes.data
    for index in range(count):
        image.pixels = start + index * height * width * size
        yield image


class Library:
    """Each call makes its own context, of one thread."""

    def __init__(self, path: Path) -> None:
        self.c = ctypes.CDLL(str(path))
        for name, (result, *arguments) in SIGNATURES.items():
            function = getattr(self.c, f"bq_{name}")
            function.restype, function.argtypes = result, arguments

    @contextlib.contextmanager
    def context(self, side: str) -> Iterator[Tuple[int, Any]]:
        """An encoder or a decoder, and a function that checks the status of a call on it."""
        handle = getattr(self.c, f"bq_{side}_create")()
        if handle is None:
            raise MemoryError

        def check(status: int) -> None:
            if status != 0:
                raise SystemExit(f"the {side} gave status {status}: {getattr(self.c, f'bq_{side}_error')(handle).decode()}")

        try:
            yield handle, check
        finally:
            getattr(self.c, f"bq_{side}_destroy")(handle)

    def encode(self, slices: Array, level: int) -> bytes:
        pieces: List[bytes] = []

        def keep(_user: int, data: int, size: int) -> bool:
            pieces.append(ctypes.string_at(data, size))
            return True

        write = WriteFunction(keep)
        with self.context("encoder") as (encoder, check):
            check(self.c.bq_encoder_set(encoder, OPTION_METHOD, level))
            check(self.c.bq_encoder_set(encoder, OPTION_GROUP, GROUP_STACKS))
            check(self.c.bq_encoder_begin(encoder, write, None))
            for image in images_of(slices):
                check(self.c.bq_encoder_begin_page(encoder, image.width, image.height, image.layout, None))
                check(self.c.bq_encoder_write_rows(encoder, byref(image)))
            check(self.c.bq_encoder_finish(encoder))
        return b"".join(pieces)

    def decode(self, coded: bytes, slices: Array, first: int = 0) -> Array:
        """Fills `slices` with the pages from the index `first` on, and returns it."""
        page = byref(c_void_p())
        with self.context("decoder") as (decoder, check):
            check(self.c.bq_decoder_open_memory(decoder, coded, len(coded)))
            for index, image in enumerate(images_of(slices)):
                check(self.c.bq_decoder_next_page(decoder, page) if index else self.c.bq_decoder_seek_page(decoder, first, page))
                check(self.c.bq_decoder_read_rows(decoder, byref(image)))
        return slices
