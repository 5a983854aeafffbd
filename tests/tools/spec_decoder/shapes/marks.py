"""The seven steps of a mark, but for the models of its pixels."""

from collections import Counter
from dataclasses import dataclass, field
from enum import Enum
from typing import Callable, List, Optional, Sequence, Set, Tuple

from ..fields import require
from ..level_3.elements import Elements, clamp, divide, rounded
from .shape import MOST_BEARING, Habits, Point, Shape, bearing, raster
from .shape_set import AFTER_SPACE, ShapeSet, lean, note

SLICE = 56
_LETTER, _SPACE, _LINE = range(3)


class Mode(Enum):
    MEMBER = "member"
    COPY = "copy"
    VARIANT = "variant"
    NEW = "new"


@dataclass
class Mark:
    mode: Mode
    width: int
    height: int
    habits: Habits
    shape: Optional[Shape] = None
    x: int = 0
    y: int = 0
    nudges: Sequence[int] = (0, 0, 0)
    has_strays: bool = False
    coded: Set[Point] = field(default_factory=set)
    ink: Set[Point] = field(default_factory=set)

    def slice_rows(self) -> List[List[Point]]:
        """In slice order."""
        slices = [range(left, min(left + SLICE, self.width)) for left in range(0, self.width, SLICE)]
        return [[(x, y) for x in columns] for columns in slices for y in range(self.height)]


class MarkList:
    """`read_pixels` adds a mark's coded pixels to its ink."""

    def __init__(self, stream: Elements, known: ShapeSet, size: Tuple[int, int], read_pixels: Callable[[Mark], None]) -> None:
        self.stream, self.known, (self.width, self.height), self.read_pixels = stream, known, size, read_pixels
        self.pen = self.baseline = self.line_start = self.boldness = self.area = 0
        self.space = 768
        self.previous: Optional[Habits] = None
        self.previous_step: Optional[int] = None
        self.previous_mode: Optional[Mode] = None

    def read_mark(self) -> Mark:
        step = self._step()
        mark = self._mode_and_shape(step)
        self.area += mark.width * mark.height
        require(self.area <= 4 * (self.width + 16) * (self.height + 16), "the marks are too large")
        self._place(mark, step)
        self._pixels(mark)
        self.previous_step, self.previous_mode = step, mark.mode
        self.learn(mark)
        return mark

    def _step(self) -> int:
        if self.previous_step is None or self.stream.counted("starts_line", self.previous_step == _LINE):
            return _LINE
        own = self.known.habits[self.previous.family].spaces if self.previous else [0, 0]
        overall = self.known.counts["is_space",]
        step = self.stream.bit(lean(own, 4, lean(overall, 2, 2**21)))
        note(own, step)
        overall[step] += 1
        return step

    def _mode_and_shape(self, step: int) -> Mark:
        stream, known = self.stream, self.known
        if not known.shapes or stream.counted("is_new", step, self.previous_mode is Mode.NEW):
            height, width = (1 + stream.number("size", side) for side in range(2))
            require(max(width, height) <= 252, "too large a mark")
            return Mark(Mode.NEW, width, height, Habits(0, 64 * width, -64 * height))
        number = known.choose(stream, self.previous.family if step == _LETTER and self.previous else AFTER_SPACE)
        shape, habits = known.shapes[number], known.habits[number]
        if stream.counted("is_copy", habits.last_mode, self.previous_mode is Mode.COPY):
            mode, habits.last_mode = Mode.COPY, 1
        elif stream.counted("is_variant", shape.support, habits.last_mode == 1):
            mode = Mode.VARIANT
        else:
            mode, habits.last_mode = Mode.MEMBER, 0
        return Mark(mode, shape.width, shape.height, habits, shape)

    def _coordinate(self, expected: int, name: str, step: int, habits: Habits) -> int:
        nearest, miss = rounded(expected, 6), self.stream.signed(name, step, habits.uses > 0)
        return nearest + miss if expected < 64 * nearest else nearest - miss

    def _nudge(self, which: int, hint: int, shape: Shape) -> int:
        h = 3 if abs(hint) > 128 else 3 + clamp(rounded(hint, 4), -3, 3)
        if not self.stream.counted("is_nudged", which, shape.support == 3, h):
            return 0
        return 1 if self.stream.counted("nudge_is_up", which, h) else -1

    def _place(self, mark: Mark, step: int) -> None:
        habits = mark.habits
        ex = (self.pen + habits.lead, self.pen + habits.lead + self.space, self.line_start)[step]
        ey = self.baseline + habits.top
        mark.x, mark.y = self._coordinate(ex, "gap", step, habits), self._coordinate(ey, "rise", step, habits)
        overhang = max(-mark.x, -mark.y, mark.x + mark.width - self.width, mark.y + mark.height - self.height)
        require(overhang <= 8, "a mark sticks out too far")
        if mark.shape and mark.shape.members > 1 and mark.mode is not Mode.COPY:
            hints = ex - 64 * mark.x, ey - 64 * mark.y, self.boldness
            mark.nudges = [self._nudge(which, hint, mark.shape) for which, hint in enumerate(hints)]
            self.boldness += divide(64 * mark.nudges[2] - self.boldness, 3)
        self._move_pen(habits, step, 64 * mark.x + 20 * mark.nudges[0], ex)
        self._move_baseline(habits, step, 64 * mark.y + 20 * mark.nudges[1] - ey)
        habits.uses = min(habits.uses + 1, 8)

    def _move_pen(self, habits: Habits, step: int, px: int, ex: int) -> None:
        miss = px - ex
        if step == _LINE:
            self.line_start = px
        elif step == _SPACE:
            self.space = clamp(self.space + divide(clamp(miss, -512, 512), 2), 0, MOST_BEARING)
        else:
            habits.lead = bearing(habits.lead + divide(miss, habits.uses + 2))
            if self.previous:
                self.previous.advance = bearing(self.previous.advance + divide(miss, self.previous.uses + 1))
        self.pen = px + habits.advance

    def _move_baseline(self, habits: Habits, step: int, miss: int) -> None:
        if step != _LINE and habits.uses > 0 and abs(miss) <= 220:
            habits.top = bearing(habits.top + divide(miss, habits.uses + 2))
            self.baseline += divide(miss, 2)
        elif step == _LINE or habits.uses >= 5:
            self.baseline += miss
        else:
            habits.top = bearing(habits.top + miss)
        self.baseline = clamp(self.baseline, -(2**19), 2**19)

    def _pixels(self, mark: Mark) -> None:
        shape = mark.shape
        if shape is None:
            mark.coded = set(raster(mark.width, mark.height))
        elif mark.mode is Mode.COPY:
            mark.ink = shape.outline
            return
        else:
            indices, before = (shape.support, mark.mode is Mode.VARIANT), 0
            mark.coded = set(shape.open)
            mark.has_strays = bool(self.stream.counted("has_strays", *indices))
            for row in mark.slice_rows() if mark.has_strays else []:
                before = self.stream.counted("row_has_strays", *indices, before)
                mark.coded.update(row if before else [])
            mark.ink = shape.outline - mark.coded
        self.read_pixels(mark)

    def learn(self, mark: Mark) -> None:
        self.previous = mark.habits if mark.shape else None
        if mark.shape and mark.mode is Mode.MEMBER:
            mark.shape.take(mark.ink, self.known.filters)
        elif mark.mode is not Mode.COPY and any(x < SLICE for x, _ in mark.ink):
            self._found(mark)

    def _found(self, mark: Mark) -> None:
        columns, rows = zip(*mark.ink)
        dx, dy = min(columns) - 2, min(rows) - 2
        shape = Shape(max(columns) + 3 - dx, max(rows) + 3 - dy, black=Counter())
        if max(shape.width, shape.height) > 256 or not self.known.has_room_for(shape.width, shape.height):
            return
        shape.take({(x - dx, y - dy) for x, y in mark.ink}, self.known.filters)
        used = mark.habits
        self.previous = Habits(
            lead=bearing(used.lead + 64 * dx),
            advance=bearing(used.advance - 64 * dx),
            top=bearing(used.top + 64 * dy),
            uses=min(used.uses, 2),
            family=len(self.known.shapes) if mark.mode is Mode.NEW else used.family,
        )
        self.known.add(shape, self.previous, 1)
