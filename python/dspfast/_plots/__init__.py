"""Pictures of results. They take plain arrays, and import matplotlib only when they draw."""

from .canvas import Axes, PicturePath, canvas, require_picture_path
from .curves import draw_curves
from .loss import draw_contributions, draw_loss, draw_tails

__all__ = [
    "Axes",
    "PicturePath",
    "canvas",
    "draw_contributions",
    "draw_curves",
    "draw_loss",
    "draw_tails",
    "require_picture_path",
]
