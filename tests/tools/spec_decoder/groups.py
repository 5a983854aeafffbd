"""What the tiles of a group of pages carry from one to the next."""

from dataclasses import dataclass, field
from typing import Dict, Optional

from .adaptive import Context
from .labels.state import State
from .level_3.prediction import Predictor
from .shapes.shape_set import ShapeSet


@dataclass
class History:
    contexts: Dict[int, Context] = field(default_factory=dict)  # The pixel coder's, with the dictionary's template.
    predictor: Optional[Predictor] = None
    shapes: Optional[ShapeSet] = None
    labels: Optional[State] = None

    def forget(self) -> None:
        vars(self).update(vars(History()))
