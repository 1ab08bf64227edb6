"""The dark and light themes, and the colours of satellites."""

from collections.abc import Iterator

import numpy as np
from PySide6.QtGui import QColor, QPalette
from PySide6.QtWidgets import QApplication

from core.base import resource_path
from core.events import Station

THEMES = ("Dark", "Light")
STATION_COLOR = "#7fe0b0"  # in space and on the map
NEUTRAL = "#8a94a3"  # for what stays on a plot while the theme changes

# After Okabe and Ito, whose colours stay apart for colour-blind eyes.
COLOR_NAMES = ("Sky blue", "Orange", "Green", "Yellow", "Vermilion", "Pink", "Blue", "Grey")
_ON_DARK = ("#56b4e9", "#e69f00", "#2fc79c", "#f0e442", "#f2782a", "#e28fbe", "#7f9cff", "#c8c8c8")
_ON_LIGHT = ("#1f84c4", "#b87b00", "#009e73", "#8f8600", "#d55e00", "#b8578d", "#3550c4", "#666666")

_COLORS = {
    "window": ("#20242b", "#eef0f3"),
    "base": ("#15181d", "#ffffff"),
    "raised": ("#2e343e", "#dfe3e9"),
    "line": ("#3d4450", "#c2c8d1"),
    "shadow": ("#59626f", "#b4bbc6"),
    "text": ("#e3e7ed", "#1b1f25"),
    "muted": ("#98a2b1", "#59626f"),
    "accent": ("#3b7dc4", "#2f72bd"),
    "error": ("#ff9d8a", "#b3261e"),
    "error_ground": ("#4d2420", "#fde3df"),
    "notice": ("#f0c264", "#805900"),
    "notice_ground": ("#423719", "#fff3d1"),
    "good": ("#6fdcae", "#0b6b45"),
    "good_ground": ("#1b3a30", "#d9f3e6"),
}
_STYLE = """
QSplitter::handle {{ background: {line}; }}
QMainWindow::separator {{ background: {line}; width: 3px; height: 3px; }}
QDockWidget::title {{ background: {raised}; padding: 3px 6px; }}
QToolTip {{ color: {text}; background: {raised}; border: 1px solid {line}; }}
QLabel[role="muted"], QToolButton[role="muted"], QLabel[role="readout"]:disabled {{ color: {muted}; }}
QLabel[role="heading"] {{ font-weight: bold; padding-top: 7px; }}
QLabel[role="error"] {{ color: {error}; }}
QLabel[role="notice"], QToolButton[role="notice"] {{ color: {notice}; }}
QLabel[role="title"] {{ font-weight: bold; padding: 2px 0; }}
QLabel[role="met"] {{ color: {good}; }}
QLabel[role="task"] {{ background: {raised}; border-left: 3px solid {accent}; padding: 6px; }}
QLabel[role="passed"] {{ background: {good_ground}; border-left: 3px solid {good}; padding: 6px; }}
QRadioButton[role="option"]::indicator {{
    width: 11px; height: 11px; border: 1px solid {muted}; border-radius: 6px;
}}
QRadioButton[role="option"]::indicator:checked {{ background: {accent}; border-color: {text}; }}
QRadioButton[role="option"]::indicator:focus {{ border-color: {accent}; }}
QPushButton[role="onward"], QPushButton:checked {{ background: {accent}; color: white; }}
QCheckBox::indicator {{
    width: 12px; height: 12px; border: 1px solid {muted}; border-radius: 2px; background: {base};
}}
QCheckBox::indicator:checked {{ background: {accent}; border-color: {accent}; image: url("{tick}"); }}
QCheckBox::indicator:indeterminate {{ width: 6px; height: 6px; border-width: 4px; border-color: {accent}; }}
QCheckBox::indicator:focus {{ border-color: {text}; }}
QCheckBox::indicator:disabled {{ border-color: {line}; }}
QLineEdit[role="error"] {{ border: 1px solid {error}; padding: 2px 1px; }}
QFrame[role="rule"] {{ background: {line}; }}
QFrame[role="error_banner"] {{ background: {error_ground}; }}
QFrame[role="notice_banner"] {{ background: {notice_ground}; }}
QMenuBar QTabBar::tab {{ padding: 3px 16px; border: none; color: {muted}; }}
QMenuBar QTabBar::tab:hover {{ color: {text}; }}
QMenuBar QTabBar::tab:selected {{ background: {accent}; color: white; }}
QToolButton[role="switch"] {{ border: 1px solid {line}; border-radius: 3px; padding: 1px 6px; }}
QToolButton[role="switch"]:checked {{ background: {accent}; color: white; }}
QToolButton[role="switch"]:focus {{ border-color: {text}; }}
QPushButton[role="onward"]:disabled {{ background: {raised}; color: #7b8493; }}
QStatusBar::item {{ border: none; }}
QStatusBar QToolButton {{ border: none; padding: 0 3px; }}
QStatusBar QToolButton:hover, QStatusBar QToolButton:focus {{ background: {raised}; }}
Results > QTabBar::tab {{ padding: 2px 7px; border: none; color: {muted}; }}
Results > QTabBar::tab:hover {{ color: {text}; }}
Results > QTabBar::tab:selected {{ background: {accent}; color: white; }}
QToolButton[popupMode="2"] {{ padding-right: 9px; }}
QToolButton[role="floating"] {{
    color: #dfe5ee; background: rgba(34, 40, 50, 215); border: 1px solid #4a5362; border-radius: 3px;
    padding: 2px 7px;
}}
QToolButton[role="floating"]::menu-indicator {{ image: none; }}
QToolButton[role="floating"]:checked {{ background: #2f6aa8; }}
QToolButton[role="floating"]:hover, QToolButton[role="floating"]:focus {{ border-color: #9cc3ee; }}
QToolButton[role="floating"]:disabled {{ color: #7d8695; }}
"""


def _dark() -> bool:
    return QApplication.palette().window().color().lightness() < 128


def color(name: str) -> QColor:
    return QColor(_COLORS[name][0 if _dark() else 1])


def satellite_color(index: int, *, in_space: bool = False, alpha: float = 1.0) -> QColor:
    """Space and the map are dark in either theme."""
    colors = _ON_DARK if in_space or _dark() else _ON_LIGHT
    chosen = QColor(colors[index % len(colors)])
    chosen.setAlphaF(alpha)
    return chosen


def told_apart(indices: list[int]) -> list[int]:
    """Return places in the palette with each repeat changed to a free one, for as long as there are any."""
    own = [index % len(COLOR_NAMES) for index in indices]
    free = (index for index in range(len(COLOR_NAMES)) if index not in own)
    return [next(free, index) if index in own[:place] else index for place, index in enumerate(own)]


def in_this_theme(drawn: QColor) -> QColor:
    """Return what a satellite's colour of the other theme is in this one. Any other colour stays."""
    other = _ON_LIGHT if _dark() else _ON_DARK
    name = drawn.name()
    return satellite_color(other.index(name), alpha=drawn.alphaF()) if name in other else drawn


def by_color(indices: np.ndarray) -> Iterator[tuple[QColor, np.ndarray]]:
    """Yield each colour in space that some places in the palette have, and which of them have it."""
    for index in np.unique(indices % len(_ON_DARK)).tolist():
        yield satellite_color(index, in_space=True), indices % len(_ON_DARK) == index


def station_color(station: Station) -> QColor:
    return QColor(STATION_COLOR) if station.color is None else satellite_color(station.color, in_space=True)


def apply_theme(name: str, *, styled: bool = True) -> None:
    """Build many widgets before the theme is `styled`: under a style sheet that takes three times as long."""
    application = QApplication.instance()
    assert isinstance(application, QApplication)
    colors = {key: pair[name == "Light"] for key, pair in _COLORS.items()}
    palette = QPalette(QColor(colors["raised"]), QColor(colors["window"]))
    role = QPalette.ColorRole
    for roles, key in (
        ((role.Base,), "base"),
        ((role.AlternateBase,), "window"),
        ((role.Text, role.WindowText, role.ButtonText), "text"),
        ((role.PlaceholderText,), "muted"),
        ((role.Highlight, role.Link, role.Accent), "accent"),
    ):
        for each in roles:
            palette.setColor(each, QColor(colors[key]))
    palette.setColor(role.HighlightedText, QColor("white"))
    for each in (role.Text, role.WindowText, role.ButtonText):
        palette.setColor(QPalette.ColorGroup.Disabled, each, QColor("#7b8493"))
    if application.property("theme") != name:
        application.setProperty("theme", name)
        application.setStyleSheet("")
        application.setStyle("Fusion")
        application.setPalette(palette)
    sheet = _STYLE.format(tick=resource_path("tick.svg").as_posix(), **colors) if styled else ""
    if application.styleSheet() != sheet:
        application.setStyleSheet(sheet)
