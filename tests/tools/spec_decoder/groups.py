"""What the tiles of a group of pages carry from one to the next."""

from dataclasses import dataclass, field
from typing import Dict

from .adaptive import Context


@dataclass
class History:
    contexts: Dict[int, Context] = field(default_factory=dict)  # The pixel coder's, with the dictionary's template.

    def forget(self) -> None:
        vars(self).update(vars(History()))
