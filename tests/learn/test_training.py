"""train, count, merge, build, dump and info on a store."""

import hashlib
import os
import resource
import shutil
import signal
import struct
import subprocess
import unittest
from pathlib import Path
from typing import Tuple

from harness import BITQUILT, CORPUS, HANG_SECONDS, SANITIZED, attempt, needs_corpus, read, synthetic, tool, write
from learning import LearningTest, as_dump, brute_force, make_corpus


class Counting(LearningTest):
    def test_dump_equals_brute_force_with_spills(self) -> None:
        images = make_corpus(width=330, height=260)
        self.assertIn("less than counting needs", self.messages("count", "--memory", "64K", "store", "images"))
        self.assert_exact("store", images)
        repeated = self.output("dump", "--size", 8, "--min-count", 2, "store")
        self.assertEqual(repeated, as_dump(brute_force(images, 8), 2))

    def test_a_patch_seen_once_in_each_of_two_runs_or_stores_counts_two(self) -> None:
        patch = synthetic("noise", 16, 16)
        write("a.pbm", patch)
        write("b.pbm", patch.replace(b"P4\n", b"P4\n# another file\n", 1))
        for store, image in ("a", "a.pbm"), ("b", "b.pbm"), ("runs", "a.pbm"), ("runs", "b.pbm"):
            self.messages("count", store, image)
        self.messages("merge", "merged", "a", "b")
        self.assert_exact("runs", [patch, patch])
        self.assert_exact("merged", [patch, patch])

    def test_a_copied_or_moved_file_is_counted_once(self) -> None:
        images = make_corpus()
        shutil.copy("images/0.pbm", "images/copy.pbm")
        self.assertIn("counted 8 images; skipped 0 unreadable, 1 counted", self.messages("count", "store", "images"))
        os.rename("images", "moved")
        images.append(synthetic(seed=99))
        write("moved/new.pbm", images[-1])
        self.assertIn("counted 1 image; skipped 0 unreadable, 9 counted", self.messages("count", "store", "moved"))
        self.assert_exact("store", images)
        info = self.info("store")
        self.assertEqual((info["type"], info["images"], info["augmented"]), ("store", 9, False))
        self.assertRegex(self.output("info", "store").decode(), r"images +9\n")

    def test_a_store_is_not_hidden_by_one_inside_it(self) -> None:
        for store, seed in ("store", 1), ("store/rank-0", 2):
            self.messages("count", store, "-", stdin=synthetic(seed=seed))
        self.messages("merge", "merged", "store")
        for store in "store", "merged":
            self.assert_exact(store, [synthetic(seed=1)])

    def test_a_link_into_a_hidden_folder_is_followed(self) -> None:
        make_corpus("images/.cache", count=2)
        os.symlink(".cache", "images/scans")
        self.assertIn("counted 2 images", self.messages("count", "store", "images"))

    def test_every_page_counts_once(self) -> None:
        pages = [synthetic(seed=1), synthetic(seed=2), synthetic(seed=1)]
        write("pages.pbm", b"".join(pages))
        for _ in range(2):
            self.messages("count", "store", "pages.pbm")
            self.assert_exact("store", pages)

    def test_colour_is_binarized_as_encode_does_it(self) -> None:
        write("colour.ppm", tool("ppmpat", "-camo", "-randomseed=1", 120, 90))
        self.messages("count", "store", "colour.ppm")
        self.assert_exact("store", [self.decoded(self.encoded(read("colour.ppm"), "--binarize"))])

    def test_ids_and_shards_are_as_documented(self) -> None:
        for seed, width in enumerate((40, 90, 700, 900, 1100)):
            image, store = synthetic("noise", width, 200, seed), f"store-{seed}"
            start = max(len(image) - 16384, 0) // 2
            digest = hashlib.sha256(len(image).to_bytes(8, "big") + image[start : start + 16384]).digest()
            shard = int.from_bytes(digest[:8], "big") % 1000
            self.messages("count", "--shard", f"{shard}/1000", store, "-", stdin=image)
            self.assertIn(hashlib.sha256(image).digest(), read(f"{store}/data.mdb"))
        self.messages("count", "pages", "-", stdin=2 * synthetic())
        second = hashlib.sha256(hashlib.sha256(2 * synthetic()).digest() + (2).to_bytes(8, "big")).digest()
        self.assertIn(second, read("pages/data.mdb"))


class SameDictionary(LearningTest):
    def test_threads_order_formats_and_lists(self) -> None:
        images = make_corpus()
        expected = self.trained("-T1", "images")
        names = sorted(map(str, Path("images").rglob("*.pbm")), reverse=True)
        self.assertEqual(self.trained("-T2", *names), expected)
        self.assertEqual(self.trained("--files-from", "-", stdin="\n".join(names).encode()), expected)
        write("windows.txt", ("\ufeff" + "\r\n\r\n".join(names[1:]) + "\r\n").encode())
        self.assertEqual(self.trained("--files-from", "windows.txt", names[0]), expected)
        odd_names = [write(f"png/new\nline {i}.png", tool("pnmtopng", stdin=image)) for i, image in enumerate(images)]
        self.assertEqual(self.trained("-0", "--files-from", "-", stdin=b"\0".join(map(bytes, odd_names))), expected)
        self.assertEqual(self.trained("--store", "store", "images"), expected)
        self.assertEqual(self.built("store"), expected)

    def test_shards_merged(self) -> None:
        make_corpus()
        for i in range(6):
            shutil.copy("images/0.pbm", f"images/copy-{i}.pbm")
        whole = self.trained("images")
        for shards in 3, 12:
            stores = [f"shard-{i}-of-{shards}" for i in range(shards)]
            for i, store in enumerate(stores):
                self.messages("count", "--shard", f"{i}/{shards}", store, "images")
            sizes = [self.info(store)["images"] for store in stores]
            self.assertEqual(sum(sizes), 8)
            self.assertLess(max(sizes), 8)
            self.messages("merge", f"merged-{shards}", *stores)
            self.assertEqual(self.built(f"merged-{shards}"), whole)

    def test_a_serial_network_is_trained_as_the_first_release_did(self) -> None:
        release = Path(__file__).resolve().parents[1] / "release/1.0.0"
        recipe = "--base", "none", "--no-shapes", "--network", "--max-size", "192K", release / "images/kinds.pbm", "-o", "-"
        released = (release / "files/network.bqd").read_bytes()
        self.assertEqual(self.output("train", "-T2", "--serial-network", *recipe), released)
        self.assertNotEqual(self.output("train", "-T2", *recipe), released)

    def test_options_reach_the_builder(self) -> None:
        make_corpus(width=500, height=400)
        default = self.trained("--store", "store", "images")
        self.assertGreater(len(default), 8192)
        self.assertLessEqual(len(self.built("store", "--max-size", "8K")), 8192)
        self.assertLess(len(self.built("store", "--min-count", "1000")), len(default))
        self.assertLess(len(self.built("store", "--largest-patch", "2")), len(default))
        self.assertNotEqual(self.trained("--augment", "images"), default)

    def test_a_base_is_a_name_a_file_or_none(self) -> None:
        self.messages("count", "store", "-", stdin=synthetic("text"))
        write("alone.bqd", self.built("store", "--base", "none"))
        write("on-mask.bqd", self.built("store", "--base", "mask"))
        write("on-file.bqd", self.built("store", "--base", "on-mask.bqd"))
        self.assertLess(os.path.getsize("alone.bqd"), 100_000)
        self.assertGreater(os.path.getsize("on-mask.bqd"), 200_000)
        self.assertGreater(os.path.getsize("on-file.bqd"), 200_000)
        self.refused("build", "--base", "tone", "store", "-o", "out.bqd", says="grey and colour .* cannot be the base")
        self.refused("train", "--base", "typo", "-", "-o", "out.bqd", says="typo: no such dictionary")

    def test_images_without_a_page_sample_are_warned_of(self) -> None:
        make_corpus(count=3)
        self.assertNotIn("no marks", self.messages("count", "--no-shapes", "store", "images/more"))
        self.assertIn("no marks of 1 of its 3 images", self.messages("count", "store", "images"))
        self.assertEqual(self.info("store")["unsampled_images"], 1)
        self.assertIn("no marks of 1 of its 3 images", self.messages("merge", "sum", "store"))
        self.assertIn("no marks of 1 of its 3 images", self.messages("build", "sum", "-o", "a.bqd"))
        self.assertNotIn("no marks", self.messages("build", "--no-shapes", "sum", "-o", "b.bqd"))


class BadInput(LearningTest):
    def test_unreadable_images_are_reported_skipped_and_counted(self) -> None:
        images = make_corpus(count=3)
        write("images/cut.pbm", images[0][:500])
        write("images/empty.png", b"")
        write("images/README.txt", b"notes")
        said = self.messages("count", "--files-from", "-", "store", "images", stdin=b"gone.png\n")
        for words in "cut.pbm: skipped: .*truncated", "empty.png: skipped: .*empty", "gone.png: No such file":
            self.assertRegex(said, words)
        self.assertIn("counted 3 images; skipped 3 unreadable, 0 counted already, 1 not images", said)
        self.assert_exact("store", images)

    def test_a_skipped_file_leaves_no_trace_in_a_tone_dictionary(self) -> None:
        write("images/sound.pgm", tool("pgmramp", "-ellipse", 40, 30))
        expected = self.trained("--tone", "images")
        tall = tool("pgmnoise", "-randomseed=1", 8, 1100)
        write("images/second-band.pgm", tall[:-1])
        write("images/third-page.pgm", tall + synthetic() + tall[:100])
        said = self.messages("train", "--tone", "images", "-o", "out.bqd")
        self.assertEqual(read("out.bqd"), expected)
        self.assertIn("from 1 page; skipped 0 bi-level, 2 unreadable", said)
        self.refused("train", "--tone", "images/third-page.pgm", "-o", "none.bqd", says="no grey or colour image")

    @unittest.skipIf(SANITIZED, "sanitizers cannot run under a limit on memory")
    def test_running_out_of_memory_is_a_failure(self) -> None:
        def run_in_200_megabytes(line: str) -> Tuple[int, str]:
            command = ["prlimit", f"--data={200 << 20}", BITQUILT, *line.split(), "-T1", "--memory=32M"]
            result = subprocess.run(command, capture_output=True, timeout=HANG_SECONDS, check=False)
            return result.returncode, result.stderr.decode()

        grey = write("sound.pgm", tool("pgmramp", "-lr", 16, 16))
        # The command's own allocation fails on the first, and libjpeg's on the second. Both are mostly a hole.
        write("large.pgm", b"P5 400000 1024 255 abc")
        frame = b"\xff\xc2\x00\x0b\x08"
        jpeg = tool("pnmtojpeg", "-progressive", grey)
        write("large.jpg", jpeg.replace(frame + struct.pack(">HH", 16, 16), frame + struct.pack(">HH", 20000, 20000)))
        for large in "large.pgm", "large.jpg":
            os.truncate(large, 410_000_000 if large == "large.pgm" else 1 << 20)
            for line in "train --tone sound.pgm", "study sound.pgm --test", "train sound.pgm":
                if (line, large) != ("train sound.pgm", "large.pgm"):  # hashing it would take a second
                    status, said = run_in_200_megabytes(f"{line} {large} -o out")
                    self.assertEqual((status, os.path.exists("out")), (1, False), said)
                    size = "409600000" if large == "large.pgm" else "about 800000000"
                    self.assertIn(f"{large}: cannot be read on this machine: out of memory: cannot allocate {size} bytes", said)
        self.assertEqual(run_in_200_megabytes("count --max-pixels 1M store sound.pgm large.jpg")[0], 0)

    def test_a_lack_of_scratch_space_is_a_failure(self) -> None:
        write("a.pbm", synthetic())
        # With SIGXFSZ ignored, the limit on a file's size stands in for a full disk.
        script = 'trap "" XFSZ; prlimit --fsize=2000000 "$0" count store a.pbm - 2>&1; echo $?'
        said = tool("sh", "-c", script, BITQUILT, stdin=bytes(3_000_000))
        self.assertRegex(said, b"on this machine: .*scratch file.*\n1\n$")

    def test_a_corpus_without_images_leaves_nothing(self) -> None:
        os.mkdir("empty")
        write("notes/README", b"notes")
        write("broken/a.png", b"no image")
        for corpus in "empty", "notes", "broken", "typo":
            cause = "No such file" if corpus == "typo" else "no images"
            self.refused("train", "--store", "store", corpus, "-o", "out.bqd", says=f"{corpus}: {cause}")
            self.refused("count", "store", corpus, says=f"{corpus}: {cause}")
            self.assertFalse(os.path.exists("store"))
        self.refused("count", "--files-from", "-", "store", stdin=b"a\0b\0", says="--null")

    def test_nothing_is_overwritten(self) -> None:
        make_corpus(count=2)
        write("out.bqd", b"mine")
        self.refused("train", "images", "-o", "out.bqd", says="out.bqd: .*exists")
        self.refused("count", "images", "images/0.pbm", says="images: not a store")
        self.refused("count", "images/0.pbm", "images/1.pbm", says="0.pbm: .*not a")
        self.refused("train", "-f", "images", "-o", "images/0.pbm", says="same file")
        self.messages("train", "-f", "--store", "store", "images", "-o", "out.bqd")
        self.assertEqual(self.info("out.bqd")["type"], "dictionary")
        shutil.copytree("store", "parts/rank-0")
        for store, data in ("store", "store/data.mdb"), ("parts", "parts/rank-0/data.mdb"):
            self.refused("build", "-f", store, "-o", data, says="never overwritten")

    def test_what_is_no_store_or_a_damaged_one(self) -> None:
        write("other/data.mdb", 9000 * b"x")
        self.refused("dump", "--size", 2, "other", says="other: not a store")
        self.refused("merge", "new", "missing", says="missing: .*No such")
        self.messages("count", "store", "-", stdin=synthetic("noise", 900, 900))
        data = bytearray(read("store/data.mdb"))
        data[len(data) // 2 + 100] ^= 1
        write("store/data.mdb", bytes(data))
        self.refused("build", "store", "-o", "out.bqd", says="store: the store is damaged")
        self.refused("merge", "new", "store", says="store: the store is damaged")

    def test_an_image_whose_id_is_damaged_is_not_counted_again(self) -> None:
        images = [b"P4 16 1 " + number.to_bytes(2, "big") for number in range(200)]
        for number, image in enumerate(images):
            write(f"images/{number}.pbm", image)
        self.messages("count", "-T1", "store", "images")
        data = read("store/data.mdb")
        # In a leaf, an ID comes before its merge number and pixels. LMDB's index pages have copies of a few.
        value = struct.pack(">QQ", 0, 16)
        ids = (hashlib.sha256(image).digest() for image in images)
        sound = next(one for one in ids if data.count(one) > data.count(one + value) and one[-1] != 255)
        wrong = sound[:-1] + b"\xff"
        everywhere = data.replace(sound, wrong)
        for damaged in everywhere, everywhere.replace(wrong + value, sound + value):
            write("store/data.mdb", damaged)
            for line in "count store images", "merge new store":
                self.refused(*line.split(), says="store: the store is damaged: its list of images")

    def test_another_programs_database_or_a_damaged_store_is_not_resized(self) -> None:
        write("a.pbm", synthetic())
        self.messages("count", "store", "a.pbm")
        data = read("store/data.mdb") + bytes(1 << 20)
        for name, words in (b"blocks", "not a store"), (b"pixels", "damaged"):
            write("other/data.mdb", data.replace(name, name[:-1] + b"z"))
            self.refused("count", "other", "a.pbm", says=words)

    def test_damage_that_crashes_lmdb_is_an_error(self) -> None:
        self.messages("count", "sound", "-", stdin=synthetic(seed=2))
        self.messages("count", "store", "-", stdin=synthetic())
        data = read("store/data.mdb")
        # The 16 bits of flags and of key size that come before a key; flag 4 promises a tree of duplicates.
        plain, flagged = (struct.pack("=HH", flags, 6) + b"pixels" for flags in (0, 4))
        page_size = struct.pack("=I", min(resource.getpagesize(), 1 << 15))
        for damaged in data.replace(plain, flagged), data.replace(page_size, bytes(4), 1):
            write("store/data.mdb", damaged)
            for line in "dump --size 2 store", "merge sound store", "merge store sound":
                self.refused(*line.split(), says="bitquilt: store: the store is damaged")

    def test_a_crash_outside_a_store_is_not_blamed_on_it(self) -> None:
        with subprocess.Popen([BITQUILT, "count", "-T1", "store", "-"], stdin=subprocess.PIPE, stderr=subprocess.PIPE,
                              preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_CORE, (0, 0))) as process:
            assert process.stdin is not None
            process.stdin.write(bytes(1 << 20))  # more than a pipe holds: the store is open when this returns
            process.send_signal(signal.SIGABRT)
            self.assertEqual((process.communicate(timeout=HANG_SECONDS)[1], process.wait()), (b"", -signal.SIGABRT))

    def test_overlapping_stores_are_not_merged(self) -> None:
        make_corpus(count=3)
        self.messages("count", "a", "images/0.pbm", "images/1.pbm")
        self.messages("count", "b", "images/1.pbm", "images/more")
        self.refused("merge", "sum", "a", "b", says="b: it shares 1 of its 2 images .* images/1.pbm")

    def test_a_stores_name_stays_text_and_a_failed_dump_says_why(self) -> None:
        self.messages("count", "a\x1b[2J", "-", stdin=synthetic("noise"))
        self.assertIn(b"a?[2J: store", self.output("info", "a\x1b[2J"))
        said = tool("sh", "-c", '"$0" dump --size 8 a* 2>&1 >/dev/full; echo $?', BITQUILT)
        self.assertEqual(said, b"bitquilt: standard output: No space left on device\n1\n")

    def test_wrong_usage(self) -> None:
        for line, words in (
            ("train x -o y --max-size 100", "the minimum is [0-9]+ bytes"),
            ("build x -o y --max-size 0", "the minimum is [0-9]+ bytes"),
            ("build x -o y --largest-patch 3", "2, 4, 8 or 16"),
            ("build x -o y --base -", "a name or a file"),
            ("train x", "-o"),
            ("count store", "name the images"),
            ("count --shard 3/3 store x", "I/N"),
            ("count --shard 1 store x", "I/N"),
            ("dump store", "--size"),
            ("merge store", "name the store"),
            ("merge - store", "name the store"),
            ("train --store - x -o y", "takes a folder"),
            ("merge . .", "itself"),
        ):
            with self.subTest(line):
                self.refused(*line.split(), says=words, status=2)

    @unittest.skipIf(os.environ["BITQUILT_MPI"] == "1", "this build has MPI")
    def test_a_build_without_mpi_does_not_pose_as_a_rank(self) -> None:
        result = attempt("count", "store", "-", stdin=synthetic(), env={"OMPI_COMM_WORLD_SIZE": "2"})
        self.assertEqual(result.returncode, 1)
        self.assertIn(b"-DBITQUILT_MPI=ON", result.stderr)
        result = attempt("train", "--tone", "-", "-o", "out.bqd", env={"OMPI_COMM_WORLD_SIZE": "2"})
        self.assertIn(b"runs as one process", result.stderr)


@needs_corpus
@unittest.skipIf(SANITIZED, "too slow with sanitizers")
class Photographs(LearningTest):
    def test_a_users_dictionary_reaches_the_kodak_sizes(self) -> None:
        self.messages("train", CORPUS / "train/photo", "-o", "photo.bqd")
        for level, limit in ("-1", 185_000), ("-2", 168_000):
            kodak = CORPUS.glob("eval/kodak/*.png")
            sizes = [len(self.encoded(read(path), level, "-D", "photo.bqd")) for path in kodak]
            self.assertEqual(len(sizes), 24)
            self.assertLessEqual(sum(sizes), limit)
