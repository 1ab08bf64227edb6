"""The Earth's pictures as arrays, decoded on a worker."""

import numpy as np
from PySide6.QtCore import Qt
from PySide6.QtGui import QImage

from core.base.files import resource_path


def picture(name: str, width: int | None = None) -> np.ndarray:
    """Return rows of RGBA bytes, north first, from 180° W."""
    image = QImage(str(resource_path(f"imagery/{name}.jpg")))
    if width:
        image = image.scaledToWidth(width, Qt.TransformationMode.SmoothTransformation)
    image.convertTo(QImage.Format.Format_RGBX8888)
    return np.frombuffer(image.constBits(), np.uint8).reshape(image.height(), image.width(), 4).copy()


def halved(pixels: np.ndarray) -> np.ndarray:
    rows = pixels[::2].astype(np.uint16) + pixels[1::2]
    return ((rows[:, ::2] + rows[:, 1::2] + 2) >> 2).astype(np.uint8)


def as_image(pixels: np.ndarray) -> QImage:
    return QImage(pixels.data, pixels.shape[1], pixels.shape[0], QImage.Format.Format_RGBA8888).copy()
