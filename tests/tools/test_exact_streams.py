"""The codings that are recoded, against libtiff and Ghostscript."""

import base64
import itertools
import random
from typing import List

from exact_harness import ExactTest
from harness import read, tool, write
from pdf_files import Document, Picture, fax_entries, grey_entries, group_4, picture, postscript_filters


def every_run() -> Picture:
    """Rows of one white and one black run, which between them take every code of both colours, and repeated ones."""
    lengths = [*range(64), *range(64, 2689, 64), 5300]
    width = 2 * lengths[-1]
    rows = [((1 << black) - 1 << width - white - black).to_bytes(width // 8, "big") + bytes(width // 8)
            for white, black in zip(lengths, reversed(lengths))]
    return Picture(width, 2 * len(rows), b"".join(rows))


class Libtiff(ExactTest):
    def converted(self, image: Picture, *options: str) -> bytes:
        write("plain.tif", tool("pnmtotiff", "-none", "-miniswhite", stdin=image.pbm))
        tool("tiffcp", *options, "plain.tif", "coded.tif")
        return read("coded.tif")

    def test_its_streams_are_recoded(self) -> None:
        image = picture()
        layouts = (["-r", "1000"], ["-r", "7", "-f", "lsb2msb", "-B"], ["-r", "16", "-8"])
        for coding, layout in itertools.product(("g4", "g3:1d", "g3:1d:fill", "g3:2d", "g3:2d:fill", "packbits", "none"), layouts):
            with self.subTest(coding=coding, layout=layout):
                self.recoded(self.converted(image, "-c", coding, *layout), image.pbm)

    def test_tiles_reach_past_the_page(self) -> None:
        image = picture("text", 403, 300)
        for coding in ("g4", "packbits", "none"):
            self.recoded(self.converted(image, "-c", coding, "-t", "-w", "64", "-l", "32"), image.pbm)

    def test_every_code_is_read_and_written_as_it_does(self) -> None:
        image = every_run()
        self.recoded(self.converted(image, "-c", "g3:1d"), image.pbm)
        theirs = self.converted(image, "-c", "g4", "-r", "1000")
        size = self.recoded(theirs, image.pbm)["exact"]["recoded_bytes"]
        self.assertIn(b"stream\n" + theirs[8 : 8 + size] + b"\nendstream", self.decoded(self.encoded(image.pbm, "-1"), "pdf"))

    def test_it_reads_what_we_write(self) -> None:
        for seed, kind in enumerate(("text", "halftone", "noise", "mask")):
            image = picture(kind, 97 + 64 * seed, 80, seed)
            pdf = self.decoded(self.encoded(image.pbm, "-1"), "pdf")
            write("ours.g4", pdf[pdf.index(b">>\nstream\n", pdf.index(b"CCITT")) + 10 : pdf.rindex(b"\nendstream")])
            tool("fax2tiff", "-4", "-M", "-u", "-X", image.width, "-o", "read.tif", "ours.g4")
            self.assertEqual(tool("pamcut", "-height", 80, stdin=tool("tifftopnm", "read.tif")), image.pbm)

    def test_a_page_costs_little_more_than_its_ordinary_file_in_any_number_of_strips(self) -> None:
        image = picture("text", 1600, 1200)
        for rows in ("2000", "8"):
            tiff = self.converted(image, "-c", "g4", "-r", rows)
            self.assertLess(len(self.encoded(tiff, "--exact")) - len(self.encoded(tiff)), 260)

    def test_zero_as_black_gives_the_same_picture(self) -> None:
        image = picture()
        self.recoded(tool("pnmtotiff", "-g4", "-minisblack", stdin=image.pbm), image.pbm)


class Ghostscript(ExactTest):
    def test_fax_with_all_parameters(self) -> None:
        image = picture(width=640, height=400).band(200, 40)
        flags = ("EndOfLine", "EncodedByteAlign", "BlackIs1", "EndOfBlock")
        choices = [f"/K {k}" + "".join(f"/{flag} {value}" for flag, value in zip(flags, values))
                   for k in (-1, 0, 1, 4) for values in itertools.product(("true", "false"), repeat=len(flags))]
        streams = postscript_filters(image.samples, [f"<<{each}/Columns 640/Rows 40>> /CCITTFaxEncode" for each in choices])
        document = Document()
        for parameters, stream in zip(choices, streams):
            document.show(image, document.image(fax_entries(image, parameters), stream))
        report = self.recoded(document.finish(), image.pbm * len(choices))
        self.assertEqual(report["exact"]["recoded_bytes"] + report["exact"]["kept_bytes"]["repeated"], sum(map(len, streams)))

    def test_ascii85_with_any_lines_and_run_lengths(self) -> None:
        image = picture("mask", 400, 200)
        fax = group_4(image)
        texts: List[bytes] = [*postscript_filters(fax, ["/ASCII85Encode"]), base64.a85encode(fax) + b"~>",
                              base64.a85encode(fax, wrapcol=72).replace(b"\n", b"\r\n") + b"\r\n~>\r\n"]
        document = Document()
        for text in texts:
            filters = "/Filter[/ASCII85Decode/CCITTFaxDecode]/DecodeParms[null<</K -1/Columns 400>>]"
            document.show(image, document.image(grey_entries(image) + filters, text))
        document.show(image, document.image(grey_entries(image) + "/Decode[1 0]/Filter/ASCII85Decode",
                                            base64.a85encode(image.rows, wrapcol=64) + b"~>"))
        for stream in postscript_filters(image.samples, ["0 /RunLengthEncode", "50 /RunLengthEncode"]):
            document.show(image, document.image(grey_entries(image) + "/Filter/RunLengthDecode", stream))
        self.recoded(document.finish(), image.pbm * 6)


class Irregular(ExactTest):
    def test_a_bad_row_costs_only_itself(self) -> None:
        image = picture(width=400, height=300)
        parameters = "/K 0/EndOfLine true"
        stream = bytearray(postscript_filters(image.samples, [f"<<{parameters}/Columns 400>> /CCITTFaxEncode"])[0])
        stream[len(stream) // 2] ^= 0x10
        document = Document()
        document.show(image, document.image(fax_entries(image, parameters), bytes(stream)))
        report = self.kept(document.finish())
        self.assertEqual((report["exact"]["recoded_bytes"], report["pages"][0]["repaired"]), (len(stream), True))

    def test_changed_streams_come_back(self) -> None:
        draw = random.Random(15)
        image = picture(width=640, height=400).band(200, 40)
        choices = ["/K -1", "/K 0/EndOfLine true", "/K 3/EndOfLine true/EncodedByteAlign true", "/K 0/EncodedByteAlign true"]
        streams = postscript_filters(image.samples, [f"<<{each}/Columns 640>> /CCITTFaxEncode" for each in choices])
        document = Document()
        for parameters, stream in list(zip(choices, streams)) * 60:
            at = draw.randrange(len(stream))
            change = bytes(draw.choice((0, draw.randrange(256))) for _ in range(draw.randrange(4)))
            changed = stream[:at] + change + stream[at + draw.choice((0, 1, len(stream))) :]
            document.show(image, document.image(fax_entries(image, parameters), changed))
        summary = self.kept(document.finish())["exact"]
        self.assertGreater(summary["recoded_bytes"], 0)
        self.assertGreater(summary["kept_bytes"]["damaged"], 0)
