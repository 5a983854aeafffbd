"""What the tests of exact files share."""

from typing import Any

from harness import Argument, CommandTest


class ExactTest(CommandTest):
    coded = b""  # the latest exact file

    def kept(self, original: bytes, *options: Argument) -> Any:
        """Checks that the bytes come back, and returns what info says."""
        self.coded = self.encoded(original, "--exact", "-1", *options)
        self.assertEqual(self.output("decode", "-", stdin=self.coded), original)
        return self.info("-", stdin=self.coded)

    def recoded(self, original: bytes, pages: bytes, *options: Argument) -> Any:
        """Also checks that no image is kept as bytes, and that the pages are that PBM file."""
        report = self.kept(original, *options)
        self.assertEqual([fate for fate, size in report["exact"]["kept_bytes"].items() if size and fate not in ("other", "repeated")], [])
        self.assertGreater(report["page_count"], 0)
        self.assertEqual(self.decoded(self.coded), pages)
        return report
