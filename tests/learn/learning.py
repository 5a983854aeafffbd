"""What the tests of the learner's commands share: small corpora and a brute-force counter."""

from collections import Counter
from pathlib import Path
from typing import Iterable, List

from harness import CommandTest, synthetic, write
from reference import pbm_bits, pbm_size

PATCH_SIZES = (2, 4, 8, 16)
KINDS = ("photo", "text", "noise", "halftone")


def make_corpus(folder: str = "images", count: int = 8, width: int = 150, height: int = 100) -> List[bytes]:
    """Writes images that all differ, some of them in a sub-folder."""
    images = [synthetic(KINDS[i % len(KINDS)], width + i, height + 3 * i, i + 1) for i in range(count)]
    for i, image in enumerate(images):
        write(Path(folder, "more" if i % 3 == 2 else "", f"{i}.pbm"), image)
    return images


def z_order(size: int, width: int) -> List[int]:
    """The offsets of a patch's pixels in an image of that width."""
    if size == 1:
        return [0]
    half = size // 2
    return [corner + rest for corner in (0, half, half * width, half * width + half) for rest in z_order(half, width)]


def brute_force(images: Iterable[bytes], size: int) -> "Counter[str]":
    counts: "Counter[str]" = Counter()
    for image in images:
        (width, height), bits = pbm_size(image), pbm_bits(image)
        offsets = z_order(size, width)
        for y in range(0, height - size + 1, size):
            for x in range(0, width - size + 1, size):
                key = int("".join(str(bits[y * width + x + offset]) for offset in offsets), 2)
                counts[f"{key:0{size * size // 4}x}"] += 1
    return counts


def as_dump(counts: "Counter[str]", min_count: int = 1) -> bytes:
    return "".join(f"{key}\t{count}\n" for key, count in sorted(counts.items()) if count >= min_count).encode()


class LearningTest(CommandTest):
    def trained(self, *arguments: str, stdin: bytes = b"") -> bytes:
        return self.output("train", *arguments, "-o", "-", stdin=stdin)

    def built(self, store: str, *options: str) -> bytes:
        return self.output("build", *options, store, "-o", "-")

    def dumps(self, store: str) -> List[bytes]:
        return [self.output("dump", "--size", size, store) for size in PATCH_SIZES]

    def assert_exact(self, store: str, images: List[bytes]) -> None:
        self.assertEqual(self.dumps(store), [as_dump(brute_force(images, size)) for size in PATCH_SIZES])
