"""A small PDF writer, and streams that Ghostscript and libtiff code, so that neither shares code with the command."""

from pathlib import Path
from typing import Dict, List, NamedTuple, Optional, Sequence

from harness import read, synthetic, tool, write


class Picture(NamedTuple):
    width: int
    height: int
    rows: bytes  # packed, with 1 for black

    @property
    def pbm(self) -> bytes:
        return b"P4\n%d %d\n" % (self.width, self.height) + self.rows

    @property
    def samples(self) -> bytes:
        """As PDF's grey has them, with 0 for black."""
        return bytes(byte ^ 0xFF for byte in self.rows)

    def band(self, top: int, height: int) -> "Picture":
        stride = len(self.rows) // self.height
        return Picture(self.width, min(height, self.height - top), self.rows[top * stride : (top + height) * stride])


def picture_of(pbm: bytes) -> Picture:
    _, size, rows = pbm.split(b"\n", 2)
    width, height = map(int, size.split())
    return Picture(width, height, rows)


def picture(kind: str = "photo", width: int = 203, height: int = 131, seed: int = 1) -> Picture:
    return picture_of(synthetic(kind, width, height, seed))


def postscript_filters(data: bytes, filters: Sequence[str]) -> List[bytes]:
    """The data through each of Ghostscript's encoders, given as in "<< /K -1 >> /CCITTFaxEncode"."""
    write("filtered/data", data)
    program = "".join(f"(filtered/{index}) (w) file dup {encoder} filter dup (filtered/data) (r) file "
                      f"{len(data)} string readstring pop writestring closefile closefile\n"
                      for index, encoder in enumerate(filters))
    tool("gs", "-q", "-dNODISPLAY", "-dBATCH", "--permit-file-all=filtered/", "-", stdin=program.encode())
    return [read(f"filtered/{index}") for index in range(len(filters))]


def group_4(image: Picture) -> bytes:
    return postscript_filters(image.samples, [f"<< /K -1 /Columns {image.width} >> /CCITTFaxEncode"])[0]


def grey_entries(image: Picture) -> str:
    return f"/Width {image.width}/Height {image.height}/BitsPerComponent 1/ColorSpace/DeviceGray"


def fax_entries(image: Picture, parameters: str = "/K -1") -> str:
    return f"{grey_entries(image)}/Filter/CCITTFaxDecode/DecodeParms<<{parameters}/Columns {image.width}>>"


class Document:
    def __init__(self) -> None:
        self.objects = [b"<</Type/Catalog/Pages 2 0 R>>", b""]
        self.pages: List[int] = []

    def add(self, body: bytes) -> int:
        self.objects.append(body)
        return len(self.objects)

    def stream(self, entries: str, data: bytes) -> int:
        return self.add(f"<<{entries}/Length {len(data)}>>\nstream\n".encode() + data + b"\nendstream")

    def image(self, entries: str, data: bytes) -> int:
        return self.stream(f"/Type/XObject/Subtype/Image{entries}", data)

    def page(self, width: float, height: float, content: bytes, objects: Optional[Dict[str, int]] = None,
             entries: str = "", content_entries: str = "") -> None:
        names = "".join(f"/{name} {number} 0 R" for name, number in (objects or {}).items())
        self.pages.append(self.add(f"<</Type/Page/Parent 2 0 R/MediaBox[0 0 {width} {height}]{entries}/Resources<</XObject"
                                   f"<<{names}>>>>/Contents {self.stream(content_entries, content)} 0 R>>".encode()))

    def show(self, image: Picture, number: int, entries: str = "") -> None:
        """On a page of its own, at 72 dpi."""
        self.page(image.width, image.height, b"%d 0 0 %d 0 0 cm /I Do" % image[:2], {"I": number}, entries)

    def finish(self) -> bytes:
        kids = " ".join(f"{page} 0 R" for page in self.pages)
        self.objects[1] = f"<</Type/Pages/Count {len(self.pages)}/Kids[{kids}]>>".encode()
        data = bytearray(b"%PDF-1.4\n")
        table = bytearray(b"xref\n0 %d\n0000000000 65535 f \n" % (len(self.objects) + 1))
        for number, body in enumerate(self.objects, 1):
            table += b"%010d 00000 n \n" % len(data)
            data += b"%d 0 obj\n%b\nendobj\n" % (number, body)
        trailer = b"trailer\n<</Size %d/Root 1 0 R>>\nstartxref\n%d\n%%%%EOF\n" % (len(self.objects) + 1, len(data))
        return bytes(data + table + trailer)


def book(pictures: Sequence[Picture]) -> bytes:
    document = Document()
    for image in pictures:
        document.show(image, document.image(fax_entries(image), group_4(image)))
    return document.finish()


def renderings(pdf: Path, dpi: int, page: int = 1) -> List[bytes]:
    """By Poppler and by MuPDF, as PBM files with the header that the command writes."""
    greys = (tool("pdftoppm", "-gray", "-r", dpi, "-f", page, "-l", page, pdf),
             tool("mutool", "draw", "-q", "-r", dpi, "-F", "pgm", "-o", "-", pdf, page))
    for grey in greys:
        assert set(grey.split(b"\n", 3)[3]) <= {0, 255}, "the image was resampled"
    return [tool("pgmtopbm", "-threshold", stdin=grey) for grey in greys]
