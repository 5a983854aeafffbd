"""Users' text stays text on a terminal."""

import json
import os

from harness import CommandTest, synthetic, tool, write

CONTROLS = "\x1b\x7f\x80\x85\x9b\x9f\u061c\u200e\u200f\u2028\u2029\u202a\u202e\u2066\u2069"
INVALID = (b"\x9b", b"\xe9", b"\xc0\x9b", b"\xe0\x82\x9b", b"\xed\xa0\x80", b"\xf4\x90\x80\x80", b"\xe2\x80", b"\xff")
ORDINARY = "Grüße\xa0Û 頁 שלום می\u200cرود 👩\u200d🔬 \u202f\ufffd"


class TerminalText(CommandTest):
    def check(self, raw: bytes, in_message: str, in_report: str, in_json: str) -> None:
        name = write(os.fsdecode(b"a" + raw + b".bq"), self.encoded(synthetic()))
        self.assertEqual(self.messages("verify", name), f"a{in_message}.bq: OK\n")
        self.assertIn(f"a{in_report}.bq".encode(), self.output("info", name))
        self.assertIn(f'"a{in_json}.bq"'.encode(), self.output("info", "--json", name))

    def test_controls_are_escaped_and_letters_are_not(self) -> None:
        self.check(ORDINARY.encode(), ORDINARY, ORDINARY, ORDINARY)
        for control in CONTROLS:
            raw = control.encode()
            self.check(raw, "".join(f"\\x{byte:02x}" for byte in raw), "?", f"\\u{ord(control):04x}")

    def test_invalid_utf8(self) -> None:
        for raw in INVALID:
            self.check(raw, "".join(f"\\x{byte:02x}" for byte in raw), "?" * len(raw), "\\ufffd" * len(raw))

    def test_buffer_with_zeros_and_a_cut_character(self) -> None:
        text = 'a\0"\\' + CONTROLS + ORDINARY
        shown, quoted, _ = tool(os.environ["BITQUILT_SHOW_TEXT"], stdin=text.encode() + b"\xc3").decode().split("\n")
        self.assertEqual(shown, 'a?"\\' + "?" * len(CONTROLS) + ORDINARY + "?")
        self.assertEqual(json.loads(quoted), text + "\ufffd")
