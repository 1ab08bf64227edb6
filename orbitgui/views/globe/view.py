"""The 3D view: the picture, what is painted over it, and its buttons."""

from PySide6.QtCore import QRectF, Qt, Signal
from PySide6.QtGui import QPainter, QPaintEvent, QResizeEvent
from PySide6.QtWidgets import QHBoxLayout, QMenu, QToolButton, QWidget

from core.base import FloatArray
from core.earth import Body
from orbitgui.session.session import Selection, Session
from orbitgui.views.globe.annotations import Annotations
from orbitgui.views.globe.controls import GlobeControls
from orbitgui.views.globe.director import Director
from orbitgui.views.globe.encounter import ENCOUNTER
from orbitgui.views.globe.frames import FrameMenu
from orbitgui.views.globe.guides import Guides
from orbitgui.views.globe.picking import Target, pick
from orbitgui.views.globe.shot import Shot
from orbitgui.views.globe.shots import Shots
from orbitgui.views.globe.surface import Surface
from orbitgui.widgets.labels import tool_button


class _Overlay(QWidget):
    def __init__(self, view: "GlobeView") -> None:
        super().__init__(view)
        self._view = view
        self.labels: list[tuple[QRectF, Selection]] = []

    def paintEvent(self, event: QPaintEvent) -> None:
        view = self._view
        with QPainter(self) as painter:
            if shot := view.shot():
                bar = QRectF() if view.bar.isHidden() else QRectF(view.bar.geometry())
                annotations = Annotations(painter, shot, view.hover, view.drag, bar)
                annotations.paint(view.surface.strokes)
                self.labels = annotations.labels
            else:
                painter.setPen(Qt.GlobalColor.lightGray)
                running = [job.label for job in view.session.jobs.running if job.label]
                painter.drawText(self.rect(), Qt.AlignmentFlag.AlignCenter, f"{[*running, 'Starting'][0]}…")


class GlobeView(GlobeControls):
    redrawn = Signal()
    overlay: _Overlay

    def __init__(self, session: Session, guides: Guides) -> None:
        super().__init__(session)
        self.guides = guides
        self.surface = Surface(session.jobs, self.shot, self)
        session.document.file_changed.connect(self.surface.start_over)
        self.shots = Shots(session, self.camera, guides)
        self.director = Director(session, self.camera, self.shots, self)
        self.overlay = _Overlay(self)
        for layer in (self.surface, self.overlay):
            layer.setAttribute(Qt.WidgetAttribute.WA_TransparentForMouseEvents)
        self._build_bar()
        self.setMinimumSize(280, 160)
        self.setAccessibleName("3D view")
        self.director.moved.connect(self._follow_camera)
        self.shots.closest.arrived.connect(self.overlay.update)
        guides.changed.connect(self.redraw)
        session.document.switches.changed.connect(self.redraw)
        session.clock.moved.connect(self.redraw)
        session.clock.mode_changed.connect(self.redraw)
        session.catalogues.moved.connect(self.redraw)
        session.ellipsoids.arrived.connect(self.redraw)
        session.cloud.changed.connect(self.redraw)
        session.contacts.arrived.connect(self._follow_contacts)
        session.tools_changed.connect(self.overlay.update)
        self._follow_camera()

    def _build_bar(self) -> None:
        self.bar = QWidget(self)
        row = QHBoxLayout(self.bar)
        row.setContentsMargins(6, 6, 6, 6)
        row.setSizeConstraint(QHBoxLayout.SizeConstraint.SetFixedSize)  # it follows the size of the type
        frames = FrameMenu(self.session, lambda: self.camera.frame, self)
        self.frames = self.add_button("", "The centre and the axes. Or double-click a body", frames)
        self.follow = self.add_button(
            "Follow", "Keep the selected satellite in the middle. Or double-click it"
        )
        self.follow.setCheckable(True)
        self.follow.clicked.connect(self._set_following)
        self.fit_button = self.add_button("Fit", "Show every orbit (Home)")
        self.fit_button.clicked.connect(self.fit)
        guides = QMenu(self)
        guides.addActions(self.guides.menu_actions)
        self.guides_button = self.add_button("Guides", "Draw the orbit's plane, angles and forces", guides)

    def add_button(self, text: str, hint: str, menu: QMenu | None = None) -> QToolButton:
        button = tool_button(text, hint, "floating")
        button.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        if menu:
            button.setMenu(menu)
            button.setPopupMode(QToolButton.ToolButtonPopupMode.InstantPopup)
        self.bar.layout().addWidget(button)  # type: ignore[union-attr]
        return button

    def shot(self, size: tuple[float, float] | None = None) -> Shot | None:
        """Return what is on show, or would be at another size."""
        width, height = size or (self.width(), self.height())
        return self.shots.take(width, height, self.director.glide)

    def redraw(self) -> None:
        self.surface.update()
        self.overlay.update()
        self.redrawn.emit()

    def fit(self) -> None:
        self.director.fit()

    def keep_in_view(self, keeping: bool, look: str | None = None) -> None:
        self.director.keep_in_view(keeping, look)

    def settle(self) -> None:
        """Finish a glide at once."""
        self.director.glide.settle()

    def _set_following(self, following: bool) -> None:
        self.director.follow() if following else self.director.fit()

    def _follow_camera(self) -> None:
        followed = self.camera.followed
        self.frames.setText(self.camera.frame.label)
        self.follow.setEnabled(bool(self.session.selection.key or followed or self.director.navigating))
        self.follow.setChecked(followed not in (None, ENCOUNTER) and not isinstance(followed, Body))
        self.redraw()

    def _follow_contacts(self) -> None:
        if self.session.contacts.on_tab or not self.session.document.in_gesture:
            self.redraw()

    def _target(self, at: FloatArray) -> Target:
        shot = self.shot()
        return pick(shot, at, self.overlay.labels) if shot else None

    def resizeEvent(self, event: QResizeEvent) -> None:
        self.surface.setGeometry(self.rect())
        self.overlay.setGeometry(self.rect())
        self.camera.reshape(self.width(), self.height())
