"""Text that is shown as it is. Qt would take a satellite named `<b>` for markup."""

import html

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QFrame, QHBoxLayout, QLabel, QSizePolicy, QToolButton, QWidget


class Label(QLabel):
    """The `role` picks its look from the theme."""

    def __init__(self, text: str = "", role: str = "", *, wrap: bool = False) -> None:
        super().__init__(text)
        self.setTextFormat(Qt.TextFormat.PlainText)
        self.setProperty("role", role)
        self.setIndent(0)
        if wrap:
            self.setWordWrap(True)
            # One long word, such as a path, must not widen the panel.
            policy = QSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
            policy.setHeightForWidth(True)
            self.setSizePolicy(policy)

    def say(self, text: str | None) -> None:
        """Show the text, and take no room if there is none."""
        self.setText(text or "")
        self.setVisible(bool(text))


def tooltip(text: str) -> str:
    return f"<p>{html.escape(text).replace(chr(10), '<br>')}</p>" if text else ""


def tool_button(text: str, hint: str = "", role: str = "", *, flat: bool = False) -> QToolButton:
    button = QToolButton(autoRaise=flat)
    button.setText(text)
    button.setToolTip(hint)
    button.setProperty("role", role)
    return button


def set_role(widget: QWidget, role: str) -> None:
    if widget.property("role") != role:
        widget.setProperty("role", role)
        widget.style().unpolish(widget)
        widget.style().polish(widget)


class Banner(QFrame):
    """A message across the window, which stays until it is dismissed or outdated."""

    def __init__(self) -> None:
        super().__init__()
        self.label = Label(wrap=True)
        self.label.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        dismiss = tool_button("Dismiss")
        dismiss.clicked.connect(self.hide)
        layout = QHBoxLayout(self)
        layout.setContentsMargins(10, 4, 6, 4)
        layout.addWidget(self.label, 1)
        layout.addWidget(dismiss, 0, Qt.AlignmentFlag.AlignTop)
        self.hide()

    def show_error(self, text: str) -> None:
        self._show(text, "error_banner")

    def show_notice(self, text: str) -> None:
        self._show(text, "notice_banner")

    def _show(self, text: str, role: str) -> None:
        set_role(self, role)
        lines = text.splitlines()
        self.label.setText(
            "\n".join(lines[:6] + ([f"… and {len(lines) - 6} more"] if len(lines) > 6 else []))
        )
        self.show()
