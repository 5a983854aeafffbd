"""Dependencies point one way: a folder includes only those that the tables here allow, and never in a cycle."""

import re
import unittest
from pathlib import Path
from typing import Dict, List, Set
from unittest import mock

SOURCE = Path(__file__).resolve().parents[2]

# A layer may include those before it. "codec/methods/*" is each method's folder, and "codec/methods" their table.
LAYERS = [
    "codec/include", "codec/base", "codec/entropy", "codec/canvas", "codec/dictionary", "codec/methods/*",
    "codec/methods", "codec/container", "codec/api",
    "learn/include", "learn/base", "learn/binarize", "learn/glyphs", "learn/count", "learn/store", "learn/corpus", "learn/prune",
    "learn/pages", "learn/shapes", "learn/codes", "learn/models", "learn/dictionary", "learn/continuous",
    "learn/labels", "learn/cluster",
    "tools/imageio", "tools/command", "tools/bench",
]
# A method knows another only if it is built on it.
BUILT_ON = {"quadtree": {"context", "dither"}, "shapes": {"context", "quadtree"},
            "mixing": {"context", "glyphs", "shapes"}, "numbers": {"continuous"}, "lossy": {"shapes"},
            "labels": {"mixing"}}
PUBLIC_HEADERS = {"bitquilt.h": "codec/include/bitquilt.h", "bitquilt_learn.h": "learn/include/bitquilt_learn.h"}

INCLUDE = re.compile(r'^\s*#\s*include\s*(?:"([^"]+)"|<((?:codec/|learn/|tools/|bitquilt)[^>]*)>)', re.MULTILINE)


def folder_of(path: str) -> str:
    folders = path.split("/")[:-1]
    return "/".join(folders[: 3 if folders[:2] == ["codec", "methods"] else 2])


def layer_of(folder: str) -> str:
    return "codec/methods/*" if folder.startswith("codec/methods/") else folder


def may_include(folder: str, other: str) -> bool:
    own, needed = layer_of(folder), layer_of(other)
    if own not in LAYERS or needed not in LAYERS:
        return False
    if folder == other:
        return True
    if own == needed:
        return other.split("/")[2] in BUILT_ON.get(folder.split("/")[2], set())
    if own.startswith("tools/") and not needed.startswith("tools/"):
        return needed.endswith("/include")
    return LAYERS.index(needed) < LAYERS.index(own)


def reaches(graph: Dict[str, Set[str]], start: str) -> Set[str]:
    found: Set[str] = set()
    waiting = [start]
    while waiting:
        new = graph.get(waiting.pop(), set()) - found
        found |= new
        waiting += new
    return found


def faults(files: Dict[str, str]) -> List[str]:
    """`files` gives the text of each source file by its path from the root."""
    found = []
    graph: Dict[str, Set[str]] = {}
    for path, text in files.items():
        if layer_of(folder_of(path)) not in LAYERS:
            found.append(f"{path} is in no layer")
        for quoted, angled in INCLUDE.findall(text):
            included = PUBLIC_HEADERS.get(quoted or angled, quoted or angled)
            if included not in files:
                found.append(f"{path} includes {included}, which is no path from the root")
            elif not may_include(folder_of(path), folder_of(included)):
                found.append(f"{path} may not include {included}")
            elif folder_of(path) != folder_of(included):
                graph.setdefault(folder_of(path), set()).add(folder_of(included))
    return found + [f"{folder} is in a cycle" for folder in sorted(graph) if folder in reaches(graph, folder)]


def read_tree() -> Dict[str, str]:
    paths = (path for top in ("codec", "learn", "tools") for path in (SOURCE / top).rglob("*.[ch]"))
    return {path.relative_to(SOURCE).as_posix(): path.read_text(encoding="utf-8") for path in paths}


class Layers(unittest.TestCase):
    def test_the_tree_keeps_to_them(self) -> None:
        self.assertEqual(faults(read_tree()), [])

    def test_each_kind_of_wrong_include_is_found(self) -> None:
        tree = read_tree()
        cases = [
            ("codec/dictionary/new.c", "codec/methods/mixing/network.h"),
            ("codec/methods/tree/new.c", "codec/methods/mixing/mixing.h"),
            ("codec/methods/new/new.c", "codec/methods/table.h"),
            ("codec/api/new.c", "bitquilt_learn.h"),
            ("codec/base/new.c", "../container/header.h"),
            ("codec/unknown/new.c", "codec/base/base.h"),
            ("learn/count/new.c", "learn/store/store.h"),
            ("tools/command/new.c", "codec/base/base.h"),
        ]
        for path, included in cases:
            with self.subTest(path=path):
                self.assertNotEqual(faults({**tree, path: f'#include "{included}"\n'}), [])

    def test_a_cycle_among_methods_is_found(self) -> None:
        tree = {**read_tree(), "codec/methods/context/new.c": '#include "codec/methods/quadtree/quadtree.h"\n'}
        with mock.patch.dict(BUILT_ON, context={"quadtree"}):
            self.assertIn("codec/methods/context is in a cycle", faults(tree))
