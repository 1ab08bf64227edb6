"""What marks a figure that is not a `Plot`."""

from PySide6.QtWidgets import QWidget


class Painted(QWidget):
    """It paints itself, and can be exported like a plot."""
