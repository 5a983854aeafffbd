"""The keys of levels 2 and 3."""

from typing import List, Sequence

from .arithmetic import GOLDEN_RATIO, stir
from .sight import Sight

# Masks of the facts, the moves, and the views V, P, S and E.
LONE = (
    (0xC0F833F, 0xF, 0x100000, 0x400000000, 0, 0),
    (0xFC03300, 0x3FFC, 0, 0, 0, 0),
    (0x38, 0, 0x1C10080000, 0x10000000, 0, 0),
    (0x7, 0, 0, 0x1C3C703C1C00, 0, 0),
    (0xC300000, 0, 0x100000, 0, 0, 0),
    (0, 0x30, 0, 0x80000, 0, 0),
    (0x3F38, 0xF3, 0, 0, 0, 0),
    (0x70080000, 0, 0, 0, 0, 0),
)
SLICE = (
    (0x18300, 0xF, 0, 0x80000, 0, 0),
    (0xC000100, 0xFFFF, 0, 0, 0, 0),
    (0x384000, 0, 0x400040000, 0, 0x3410000000, 0x8000000),
    (0x3F, 0, 0x100000, 0x1C18301C1C00, 0, 0),
    (0, 0x3, 0, 0, 0x385A54180000, 0x104830000000),
    (0x400, 0x3F, 0, 0x400080000, 0x4401822060400, 0),
    (0x1C0, 0, 0, 0x80000, 0x30103030700000, 0x10001400300000),
    (0x70000000, 0, 0, 0, 0, 0),
)
LEAN = (
    (0x18700, 0xF, 0, 0x830181C00, 0, 0),
    (0xC000100, 0x3FFF, 0, 0x80000, 0, 0),
    (0x40C0, 0x3, 0, 0x8080000, 0x3C7434280000, 0),
    (0x70000038, 0, 0, 0, 0, 0),
)

_VIEW_FACTORS = (0xC2B2AE3D27D4EB4F, 0x165667B19E3779F9, 0xD6E8FEB86659FD93, 0xA0761D6478BD642F)


def _facts(sight: Sight) -> int:
    walker = sight.walker
    return (
        sight.closed
        | sight.known << 3
        | sight.sided << 6
        | walker.forks % 64 << 8
        | walker.matches % 2 << 14
        | sight.forky << 15
        | sight.jaggy << 17
        | sight.pose << 19
        | sight.runs()[0] << 22
        | min(walker.age // 3, 3) << 26
        | sight.lined << 28
    )


def slots_of(keys: Sequence[Sequence[int]], sight: Sight) -> List[int]:
    state, facts = sight.state, _facts(sight)
    views = (*sight.vertex_views(), sight.shade_view(state.shades, sight.a), sight.shade_view(state.earlier_shades, sight.a))
    slots = []
    for of_facts, of_moves, *of_views in keys:
        total = stir(sight.moves & of_moves | bool(state.previous) << 32 | (facts & of_facts) << 33, GOLDEN_RATIO)
        total += sum(stir(view & mask, factor) for view, mask, factor in zip(views, of_views, _VIEW_FACTORS))
        slots.append(total % 2**64 >> 50)
    return slots
