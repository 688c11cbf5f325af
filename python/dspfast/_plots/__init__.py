"""Pictures of results. They take plain arrays, and import matplotlib only when they draw."""

from .canvas import Axes, PicturePath, canvas, require_picture_path
from .curves import draw_curves
from .loss import draw_loss

__all__ = ["Axes", "PicturePath", "canvas", "draw_curves", "draw_loss", "require_picture_path"]
