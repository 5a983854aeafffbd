"""Finding the images of a PDF, learning from them, and writing PDFs."""

import lzma
import random
import re
import zlib
from pathlib import Path

from exact_harness import ExactTest
from harness import CORPUS, MAGICK, SANITIZED, needs_corpus, read, synthetic, tool, write
from pdf_files import Document, Picture, book, fax_entries, grey_entries, group_4, picture, renderings

FIRST, SECOND, THIRD = (picture(seed=seed) for seed in (1, 2, 3))


def rewritten(pdf: bytes, *options: str) -> bytes:
    write("given.pdf", pdf)
    return tool("qpdf", *options, "given.pdf", "-")


class Structure(ExactTest):
    def test_pages_come_in_reading_order_however_the_file_is_saved(self) -> None:
        document = Document()
        numbers = [document.image(fax_entries(image), group_4(image)) for image in (THIRD, FIRST, SECOND)]
        for index, image in ((1, FIRST), (2, SECOND), (0, THIRD), (1, FIRST)):
            document.show(image, numbers[index])
        pdf = document.finish()
        forms = {"plain": pdf,
                 "object streams": rewritten(pdf, "--object-streams=generate"),
                 "linearized": rewritten(pdf, "--linearize"),
                 "indirect lengths and comments": rewritten(pdf, "--qdf"),
                 "bytes before it": b"\xef\xbb\xbfContent-Type: application/pdf\r\n\r\n" + pdf,
                 "no table or trailer": pdf[: pdf.index(b"xref")],
                 "wrong lengths": re.sub(rb"/Length \d+", b"/Length 7", pdf),
                 "CR after stream": pdf.replace(b">>\nstream\n", b">>stream\r"),
                 "escaped names": pdf.replace(b"/CCITTFaxDecode", b"/CCITT#46axDecode")}
        for name, form in forms.items():
            with self.subTest(name):
                self.recoded(form, FIRST.pbm + SECOND.pbm + THIRD.pbm)

    def test_an_image_that_a_revision_replaced_comes_last(self) -> None:
        document = Document()
        document.image(fax_entries(SECOND), group_4(SECOND))
        self.recoded(book([FIRST]) + b"3 0 obj\n" + document.objects[2] + b"\nendobj\n", SECOND.pbm + FIRST.pbm)

    def test_forms_masks_and_inline_images_are_found(self) -> None:
        document = Document()
        inner = document.image(fax_entries(FIRST), group_4(FIRST))
        form = document.stream(f"/Subtype/Form/BBox[0 0 1 1]/Matrix[.5 0 0 .5 0 0]/Resources<</XObject<</I {inner} 0 R>>>>", b"/I Do")
        document.show(FIRST, form)
        mask = document.image("/Width 203/Height 131/ImageMask true", SECOND.samples)
        document.show(SECOND, document.image(f"/Width 1/Height 1/BitsPerComponent 8/ColorSpace/DeviceGray/Mask {mask} 0 R", b"a"))
        document.page(203, 131, b"(BI) Tj 203 0 0 131 0 0 cm BI/W 203/H 131/IM true/F/CCF/DP<</K -1/Columns 203>>ID "
                      + group_4(THIRD) + b"\nEI Q")
        report = self.kept(document.finish())
        self.assertEqual(self.decoded(self.coded), FIRST.pbm + SECOND.pbm + THIRD.pbm)
        self.assertEqual([page["resolution"]["x"] for page in report["pages"]], [144, 72, 72])

    def test_black_is_what_a_reader_shows(self) -> None:
        size = "/Width 203/Height 131"
        document = Document()
        lookup = document.stream("/Filter/FlateDecode", zlib.compress(b"\xff\x00"))
        for entries, rows in (("/ImageMask true/Decode[1 0]", FIRST.rows),
                              ("/BitsPerComponent 1/ColorSpace[/Indexed/DeviceRGB 1<FFFFFF 000000>]", FIRST.rows),
                              ("/BitsPerComponent 1/ColorSpace[/Indexed/DeviceGray 1(\\000\\377)]", FIRST.samples),
                              (f"/BitsPerComponent 1/ColorSpace[/Indexed/DeviceGray 1 {lookup} 0 R]/Decode[1 0]", FIRST.samples),
                              ("/BitsPerComponent 1/ColorSpace[/Separation/All/DeviceGray null]", FIRST.rows)):
            document.show(FIRST, document.image(size + entries, rows))
        self.recoded(document.finish(), FIRST.pbm * 5)

    def test_strips_are_joined_in_either_order_and_across_a_blank_one(self) -> None:
        stride = len(FIRST.rows) // FIRST.height
        whole = FIRST._replace(rows=FIRST.rows[: 40 * stride] + bytes(20 * stride) + FIRST.rows[60 * stride :])
        document = Document()
        for tops in ((0, 20, 60, 80, 100, 120), (120, 100, 80, 60, 20, 0)):
            strips = {top: whole.band(top, 20) for top in tops}
            content = b"".join(b"q 203 0 0 %d 0 %d cm/S%d Do Q " % (strip.height, 131 - top - strip.height, top) for top, strip in strips.items())
            document.page(203, 131, zlib.compress(content), content_entries="/Filter/FlateDecode",
                          objects={f"S{top}": document.image(grey_entries(strip), strip.samples) for top, strip in strips.items()})
        self.recoded(document.finish(), whole.pbm * 2)

    def test_many_small_masks_share_a_page(self) -> None:
        document = Document()
        masks = [picture("noise", 9 + index, 30 - index, index) for index in range(20)]
        numbers = [document.image(f"/Width {mask.width}/Height {mask.height}/ImageMask true", mask.rows) for mask in masks * 15]
        document.page(100, 100, b"".join(b"/M%d Do " % number for number in numbers), {f"M{number}": number for number in numbers})
        report = self.kept(document.finish())
        self.assertEqual((report["page_count"], report["exact"]["recoded_bytes"]), (1, 15 * sum(len(mask.rows) for mask in masks)))

    def test_repeated_images_are_stored_once_where_that_matters(self) -> None:
        pictures = [picture("text", 800, 600, seed) for seed in range(6)]
        for order, pages in (([0, 1, 0, 0, 1, 2, 0], 3), ([0, 1, 2, 0, 3, 4, 5], 7)):
            pdf = book([pictures[index] for index in order])
            self.assertEqual(self.recoded(pdf, b"".join(pictures[index].pbm for index in order))["page_count"], pages)
            self.assertLess(len(self.encoded(pdf)), len(lzma.compress(pdf)))

    def test_what_is_not_recoded_is_named(self) -> None:
        document = Document()
        fates = {"flate": "/Filter/FlateDecode", "jbig2": "/Filter/JBIG2Decode", "jpeg": "/Filter/DCTDecode",
                 "other_coding": "/Filter/LZWDecode", "not_bilevel": "/BitsPerComponent 8", "damaged": "/Filter/CCITTFaxDecode",
                 "past_limit": "/Width 2000000"}
        for size, entries in enumerate(fates.values(), 1):
            document.show(FIRST, document.image(grey_entries(FIRST) + entries, bytes(size)))
        kept = self.kept(document.finish())["exact"]["kept_bytes"]
        self.assertEqual([kept[fate] for fate in fates], list(range(1, len(fates) + 1)))
        write("locked.pdf", rewritten(book([FIRST]), "--encrypt", "", "owner", "256", "--"))
        self.assertRegex(self.messages("encode", "-v", "locked.pdf"), r"0 B \(0.0%\) recoded .* of encrypted images")
        self.assertIn(b"kept: encrypted images", self.output("info", "locked.pdf.bq"))

    def test_changed_files_come_back(self) -> None:
        draw = random.Random(15)
        forms = [book([FIRST, SECOND]), rewritten(book([FIRST]), "--object-streams=generate"), tool("pnmtotiff", "-g4", stdin=FIRST.pbm)]
        for number in range(150):
            changed = bytearray(draw.choice(forms))
            for _ in range(draw.randrange(1, 6)):
                at = draw.choice((draw.randrange(300), -draw.randrange(1, 900))) % len(changed)
                changed[at : at + draw.randrange(3)] = draw.choice((b"(", b"<<", b"[", b"9", b"-", b"\0", b" 1 0 R", b""))
            write(f"changed/{number}", bytes(changed))
        self.messages("encode", "--exact", "-1", "-r", "changed", "-o", "coded")
        self.messages("decode", "-r", "coded", "-o", "restored")
        tool("diff", "-r", "changed", "restored")


class Limits(ExactTest):
    def assert_kept_whole(self, pdf: bytes, cause: str) -> None:
        write("hard.pdf", pdf)
        self.assertRegex(self.messages("encode", "-1f", "hard.pdf"), f"hard.pdf: no image is recoded.*{cause}")
        self.assertEqual(self.output("decode", "-c", "hard.pdf.bq"), pdf)
        self.assertRegex(self.info("hard.pdf.bq")["exact"]["note"], cause)

    def test_nesting(self) -> None:
        self.recoded(book([FIRST]) + b"9 0 obj" + b"[" * 256, FIRST.pbm)
        self.assert_kept_whole(book([FIRST]) + b"9 0 obj" + b"[" * 100000, "objects are nested past the limit of 256")
        tree = b"".join(b"%d 0 obj<</Kids[%d 0 R]>>endobj\n" % (number, number + 1) for number in range(2, 300))
        self.assert_kept_whole(book([FIRST]) + tree, "tree of pages is nested")
        document = Document()
        number = document.image(grey_entries(FIRST), FIRST.samples)
        for _ in range(33):
            number = document.stream(f"/Subtype/Form/Resources<</XObject<</I {number} 0 R>>>>", b"/I Do")
        document.show(FIRST, number)
        self.assert_kept_whole(document.finish(), "forms are nested")

    def test_loops_end(self) -> None:
        document = Document()
        image = document.image(grey_entries(FIRST), FIRST.samples)
        document.show(FIRST, document.stream(f"/Subtype/Form/Resources<</XObject<</F 4 0 R/I {image} 0 R>>>>", b"/F Do/I Do"))
        document.pages.append(2)
        self.recoded(document.finish(), FIRST.pbm)

    def test_decompressed_sizes(self) -> None:
        bomb = zlib.compress(bytes(65 << 20), 1)
        document = Document()
        document.stream("/Type/ObjStm/N 1/First 4/Filter/FlateDecode", bomb)
        self.assert_kept_whole(document.finish(), "past the limit of 64 MiB")

    def test_work(self) -> None:
        document = Document()
        document.image(grey_entries(FIRST), FIRST.samples)
        content = document.stream("/Filter[/FlateDecode/LZWDecode]", zlib.compress(bytes(8 << 20)))
        document.pages = [document.add(b"<</Contents %d 0 R>>" % content) for _ in range(100)]
        self.assert_kept_whole(document.finish(), "more parsing and inflating than the limit")

    def test_memory_of_objects(self) -> None:
        self.assert_kept_whole(book([FIRST]) + b"9 0 obj[" + b"{" * 5000000, "more memory than the limit")

    def test_pixels(self) -> None:
        document = Document()
        for _ in range(9):
            document.image(fax_entries(Picture(40000, 50000, b"")), b"\xff" * 100)
        self.assert_kept_whole(document.finish(), "more pixels than the limit")
        write("two.pdf", book([FIRST, SECOND]))
        self.assertIn("past a limit are kept as bytes", self.messages("encode", "--max-pages=1", "two.pdf"))
        self.assertEqual(self.output("decode", "--max-pages=1", "-c", "two.pdf.bq"), read("two.pdf"))


class Learning(ExactTest):
    def test_a_pdf_counts_as_its_images_do(self) -> None:
        document = Document()
        png = tool("pnmtopng", "-paeth", stdin=THIRD.pbm)
        filtered = png[png.index(b"IDAT") + 4 : png.index(b"IEND") - 8]
        for image, entries, data in ((FIRST, "/Filter[/FlateDecode/CCITTFaxDecode]/DecodeParms[null<</K -1/Columns 203>>]", zlib.compress(group_4(FIRST))),
                                     (SECOND, "/Filter/FlateDecode", zlib.compress(SECOND.samples)),
                                     (SECOND, "/Filter/DCTDecode", b"passed over"),
                                     (THIRD, "/Filter/FlateDecode/DecodeParms<</Predictor 15/BitsPerComponent 1/Columns 203>>", filtered)):
            document.show(image, document.image(grey_entries(image) + entries, data))
        write("pdfs/a.pdf", document.finish())
        write("pdfs/none.pdf", Document().finish())
        write("a.pbm", FIRST.pbm + SECOND.pbm + THIRD.pbm)
        self.assertIn("none.pdf: skipped: the PDF has no bi-level image", self.messages("count", "from-pdf", "pdfs"))
        self.messages("count", "from-pbm", "a.pbm")
        self.assertEqual(self.output("dump", "--size=8", "from-pdf"), self.output("dump", "--size=8", "from-pbm"))
        self.assertEqual(self.kept(read("pdfs/a.pdf"))["page_count"], 0)
        self.assertEqual(self.decoded(self.coded, "pbm", "--page=3"), THIRD.pbm)


class Writing(ExactTest):
    def written(self, image: bytes) -> Path:
        pdf = write("written.pdf", self.decoded(self.encoded(image, "-1"), "pdf"))
        tool("qpdf", "--check", pdf)
        return pdf

    def test_readers_render_the_same_pixels(self) -> None:
        for seed, dpi in enumerate((72, 150, 200, 300, 301, 600)):
            image = synthetic("photo", 200 + 37 * seed, 150 + 11 * seed, seed)
            with self.subTest(dpi=dpi):
                pdf = self.written(tool("pnmtotiff", "-g4", "-xresolution", dpi, "-yresolution", dpi, stdin=image))
                self.assertEqual(renderings(pdf, dpi), [image, image])
                metric = round(dpi / 0.0254)
                pdf = self.written(tool("pnmtopng", f"-size={metric} {metric} 1", stdin=image))
                self.assertEqual(renderings(pdf, dpi), [image, image])

    def test_pages_have_their_own_sizes(self) -> None:
        pictures = [FIRST.pbm, synthetic("mask", 1, 1), synthetic("text", 640, 90)]
        pdf = self.written(b"".join(pictures))
        for page, image in enumerate(pictures, 1):
            self.assertEqual(renderings(pdf, 72, page), [image, image])
        fax = tool("pnmtotiff", "-xresolution", 80, "-yresolution", 40, "-resolutionunit=centimeter", stdin=synthetic("text", 1016, 254))
        self.assertRegex(tool("pdfinfo", self.written(fax)), rb"Page size: +360 x 180 pts")
        self.assertIn(b"/MediaBox[0 0 10000.0000 2.0000]/UserUnit 2", read(self.written(synthetic("mask", 20000, 4))))

    def test_every_orientation_is_applied_and_found_again(self) -> None:
        for orientation in range(1, 9):
            tiff = write("turned.tif", tool("pnmtotiff", "-g4", stdin=FIRST.pbm))
            tool("tiffset", "-s", 274, orientation, tiff)
            upright = tool(MAGICK, tiff, "-auto-orient", "-strip", "pbm:-")
            with self.subTest(orientation=orientation):
                pdf = self.written(read(tiff))
                self.assertEqual(renderings(pdf, 72), [upright, upright])
                self.assertEqual(self.recoded(read(pdf), FIRST.pbm)["pages"][0]["orientation"], orientation)
        for degrees, orientation in ((90, 6), (180, 3), (-90, 8)):
            document = Document()
            document.show(FIRST, document.image(grey_entries(FIRST), FIRST.samples), f"/Rotate {degrees}")
            self.assertEqual(self.kept(document.finish())["pages"][0]["orientation"], orientation)

    def test_shades_are_refused(self) -> None:
        write("grey.bq", self.encoded(b"P5 3 1 255\n\0\1\2"))
        self.refused("decode", "grey.bq", "-o", "grey.pdf", says="a .pdf file cannot hold")


@needs_corpus
class Corpus(ExactTest):
    def test_real_files_come_back_and_their_fax_is_recoded(self) -> None:
        for folder in ("pdf", "formats") if SANITIZED else ("pdf", "formats", "collections"):
            self.messages("encode", "--exact", "-1", "-r", CORPUS / folder, "-o", f"coded/{folder}")
            self.messages("decode", "-r", f"coded/{folder}", "-o", folder)
            tool("diff", "-r", CORPUS / folder, folder)
        for name, pages, size in (("acm-strips", 9, 552006), ("g3-objstm", 31, 1328539), ("paper-capture", 11, 964233)):
            report = self.info("--page=1", f"coded/pdf/{name}.pdf.bq")
            self.assertEqual((report["page_count"], report["exact"]["recoded_bytes"]), (pages, size))
