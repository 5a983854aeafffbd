"""Other versions of the command's libraries, for which a few lines of header stand in."""

import os

from harness import SOURCE, CommandTest, attempt, write

COMPILER = os.environ["BITQUILT_CC"]

# From 4.0 on, a digest function takes no length.
NETTLE_4 = b"""
#include <stddef.h>
#include <stdint.h>
#define SHA256_DIGEST_SIZE 32
struct sha256_ctx { uint32_t state[8]; };
void sha256_init(struct sha256_ctx *);
void sha256_update(struct sha256_ctx *, size_t, const uint8_t *);
void sha256_digest(struct sha256_ctx *, uint8_t *);
"""


class Libraries(CommandTest):
    def test_the_command_compiles_with_nettle_4(self) -> None:
        write("nettle/sha2.h", NETTLE_4)
        write("nettle/version.h", b"#define NETTLE_VERSION_MAJOR 4\n")
        folders = (f"-I{folder}" for folder in (".", SOURCE, SOURCE / "codec/include", SOURCE / "learn/include"))
        result = attempt("-fsyntax-only", "-Werror", *folders, SOURCE / "tools/imageio/streams/hash.c",
                         program=COMPILER)
        self.assertEqual(result.returncode, 0, result.stderr)

    def test_another_libjpeg_is_refused_when_configuring(self) -> None:
        header = write("other/jpeglib.h", b"#define JPEG_LIB_VERSION 90\n").resolve()
        result = attempt("-S", SOURCE, "-B", "build", f"-DJPEG_INCLUDE_DIR={header.parent}",
                         f"-DCMAKE_C_COMPILER={COMPILER}", program=os.environ["BITQUILT_CMAKE"])
        self.assertNotEqual(result.returncode, 0)
        self.assertIn(b"needs libjpeg-turbo", result.stderr)
