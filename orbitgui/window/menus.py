"""The menu bar. Everything that the mouse does to the scenario can be reached from here or the inspector."""

from collections.abc import Callable, Iterable
from functools import partial

from PySide6.QtCore import QObject, Qt
from PySide6.QtGui import QAction, QActionGroup, QKeySequence
from PySide6.QtWidgets import QMenu, QMessageBox

from core.events import STATIONS
from core.scenario import PRESETS
from orbitgui.analyses import KINDS
from orbitgui.session import burns, objects
from orbitgui.session.session import Selection, thing_of
from orbitgui.session.stations import add_station
from orbitgui.units import UNIT_SYSTEMS
from orbitgui.widgets.fields import commit_typing
from orbitgui.widgets.page import ShownPage
from orbitgui.widgets.theme import THEMES
from orbitgui.window.exchange import Exchange
from orbitgui.window.manual import pages
from orbitgui.window.scenery import ShowMenu, YearPlayer
from orbitgui.window.shell import Shell
from orbitgui.window.views_menu import ViewsMenu
from orbitgui.window.workspaces import WORKSPACES

_Key = QKeySequence.StandardKey
_WORDS = {"Lunar orbit": "moon selenocentric", "Mars orbit": "martian areocentric"}
_GUIDE = """<table cellspacing="6">
<tr><td>Ctrl+K</td><td>Find any command, analysis, quantity, object or example</td></tr>
<tr><td>Ctrl+1 to Ctrl+4</td><td>Go to a workspace</td></tr>
<tr><td>F5</td><td>Present on the whole screen. The arrow keys step through the saved views</td></tr>
<tr><td>F11, Shift+F11</td><td>Fill the window with the viewport, or with the results</td></tr>
<tr><td colspan="2"><b>3D view</b></td></tr>
<tr><td>Drag, scroll</td><td>Turn, zoom (or the arrow keys, + and −)</td></tr>
<tr><td>Click an orbit</td><td>Add a burn there</td></tr>
<tr><td>Pull a handle</td><td>Prograde (P), normal (N) or radial (R)</td></tr>
<tr><td>Drag a diamond</td><td>Slide the burn along its orbit</td></tr>
<tr><td>Double-click a satellite</td><td>Follow it</td></tr>
<tr><td colspan="2"><b>Timeline and plots</b></td></tr>
<tr><td>Drag, scroll</td><td>Scrub the clock, zoom</td></tr>
<tr><td>Double-click a lane</td><td>Add a burn</td></tr>
<tr><td>Right-click a plot</td><td>Export it as PNG, SVG or CSV</td></tr>
<tr><td>Space</td><td>Play or pause</td></tr>
<tr><td colspan="2"><b>Fields</b></td></tr>
<tr><td>Type</td><td>With any unit: 400km, 1,5 m/s, 90 min</td></tr>
<tr><td>Drag the name</td><td>Change the value (or Up and Down)</td></tr>
<tr><td colspan="2"><b>During any drag</b></td></tr>
<tr><td>Shift</td><td>A hundred times finer</td></tr>
<tr><td>Esc</td><td>Give it up</td></tr>
</table>"""


class Menus(QObject):
    def __init__(self, window: Shell, exchange: Exchange, search: Callable[[], None]) -> None:
        super().__init__(window)
        self._window, self._session = window, window.session
        self._exchange, self._search = exchange, search
        self.named: dict[str, QAction] = {}
        for title, fill in (
            ("&File", self._file),
            ("&Edit", self._edit),
            ("&View", self._view),
            ("&Add", self._add),
            ("A&nalyse", self._analyse),
            ("&Tools", self._tools),
            ("&Help", self._help),
        ):
            fill(window.menuBar().addMenu(title))
        self._session.selection_changed.connect(self._enable)
        self._session.tools_changed.connect(self._enable)
        self._session.document.undo_stack.indexChanged.connect(self._enable)
        self._session.document.gesture_changed.connect(self._enable)
        self._enable()

    def action(self, menu: QMenu | None, text: str, run: Callable[[], object], *keys: str | _Key) -> QAction:
        action = self.named[text.replace("&", "").rstrip("…")] = QAction(text, self)
        bindings = [
            QKeySequence.keyBindings(key) if isinstance(key, _Key) else [QKeySequence(key)] for key in keys
        ]
        action.setShortcuts(list({each.toString(): each for group in bindings for each in group}.values()))
        action.setShortcutContext(Qt.ShortcutContext.WindowShortcut)
        action.triggered.connect(lambda: self._run(run))
        (menu or self._window).addAction(action)
        return action

    def _one_of(
        self, menu: QMenu, names: Iterable[str], wording: str, now: str, choose: Callable[[str], None]
    ) -> None:
        group = QActionGroup(self)
        for name in names:
            action = group.addAction(self.action(menu, wording.format(name), partial(choose, name)))
            action.setCheckable(True)
            action.setChecked(name == now)

    def _run(self, run: Callable[[], object]) -> None:
        commit_typing()
        with ShownPage.refreshing_later():
            run()

    def _file(self, menu: QMenu) -> None:
        window, opener, files = self._window, self._window.opener, self._window.files
        self.action(menu, "&New", opener.new, _Key.New)
        presets = menu.addMenu("New from &preset")
        for name in PRESETS:
            self.named[f"New {name}"] = self.action(presets, name, partial(opener.new, name))
        self.action(menu, "&Open…", window.open_dialog, _Key.Open)
        menu.addMenu(window.recent)
        self.action(menu, "Open the e&xample", opener.open_example)
        menu.addSeparator()
        self.action(menu, "&Save", files.save, _Key.Save)
        self.action(menu, "Save &as…", files.save_as, "Ctrl+Shift+S")
        export = menu.addMenu("&Export")
        self.action(export, "Python &script…", partial(self._exchange.export, ".py"))
        self.action(export, "HTML &report…", partial(self._exchange.export, ".html"))
        self.action(export, "C&ZML for Cesium…", partial(self._exchange.export, ".czml"))
        export.addSeparator()
        self.action(export, "Orbit and burns as OP&M…", partial(self._exchange.export, ".opm"))
        self.action(export, "Trajectory as &OEM…", partial(files.export_trajectory, ".oem"))
        self.action(export, "Trajectory as OC&M…", partial(files.export_trajectory, ".ocm"))
        self.action(export, "Trajectory in &Horizons' layout…", partial(files.export_trajectory, ".horizons"))
        self.action(export, "Trajectory for ST&K…", partial(files.export_trajectory, ".e"))
        self.action(export, "Trajectory as &CSV…", partial(files.export_trajectory, ".csv"))
        export.addSeparator()
        self.plots = export.addMenu("&Plot")
        self.plots.aboutToShow.connect(lambda: self._exchange.list_figures(self.plots))
        self.action(export, "P&icture…", self._exchange.export_picture).setData(
            "image PNG 4K screenshot slide 3D view map ground track relative"
        )
        self.action(export, "&Animation…", self._exchange.export_animation).setData(
            "video movie film record GIF MP4"
        )
        export.addSeparator()
        self.action(export, "&Window as PNG…", partial(files.export_picture, window))
        self.action(export, "Results as PNG…", self._export_results)
        menu.addSeparator()
        self.action(menu, "&Quit", window.close, "Ctrl+Q")

    def _edit(self, menu: QMenu) -> None:
        session = self._session
        self.action(menu, "&Undo", session.document.undo, _Key.Undo)
        self.action(menu, "&Redo", session.document.redo, "Ctrl+Shift+Z", _Key.Redo)
        menu.addSeparator()
        self.action(menu, "&Paste an orbit", self._window.paste, _Key.Paste)
        self.action(menu, "Dupli&cate", self._duplicate, "Ctrl+D")
        self.action(menu, "&Delete", partial(objects.delete, session), "Del", "Backspace")
        self.action(menu, "Re&name", self._window.objects.tree.rename, "Ctrl+R")
        self.action(menu, "&Group", partial(objects.group, session), "Ctrl+G")
        self.action(menu, "Ungr&oup", partial(objects.ungroup, session), "Ctrl+Shift+G")
        self.action(menu, "&Show or hide", partial(self._toggle, "visible"), "Ctrl+H")
        self.action(menu, "La&bel on or off", partial(self._toggle, "labelled"), "Ctrl+L")
        self._window.objects.tree.addActions(menu.actions()[-7:])
        menu.addSeparator()
        self.action(
            menu, "Burn a revolution &earlier", partial(burns.step_revolutions, session, -1), "Ctrl+["
        )
        self.action(menu, "Burn a revolution &later", partial(burns.step_revolutions, session, 1), "Ctrl+]")
        self.action(menu, "Spli&t the burn over apsides", self._split)
        self.action(menu, "&Fine mode", lambda: session.set_fine(not session.fine)).setCheckable(True)
        self.action(None, "Give up the drag", session.document.cancel_gesture, "Esc")

    def _view(self, menu: QMenu) -> None:
        window = self._window
        self.action(menu, "&Play or pause", self._session.clock.toggle, "Space")
        self.action(menu, "Back to the &start", self._session.clock.rewind, "Ctrl+Home")
        self.action(menu, "Play a &year in ten seconds", YearPlayer(self._session, self).play).setData(
            "seasons precession fast speed"
        )
        menu.addSeparator()
        self.show = ShowMenu(self._session, menu)
        menu.addMenu(self.show)
        globe = window.globe.view
        self.views = ViewsMenu(self._session, window.views, globe.director if globe else None, window)
        menu.addMenu(self.views)
        if globe:
            globe.add_button("Views", "Go to a saved or a standard view, or save this one", self.views)
        menu.addSeparator()
        for number, name in enumerate(WORKSPACES, 1):
            self.action(menu, f"{name} workspace", partial(window.desk.switch_to, name), f"Ctrl+{number}")
        menu.addSeparator()
        self._one_of(menu, THEMES, "&{} theme", window.theme, window.set_theme)
        self._one_of(menu.addMenu("&Units"), UNIT_SYSTEMS, "&{}", window.units, window.set_units)
        menu.addSeparator()
        for title in window.viewport.buttons:
            self.action(menu, f"{title} on or off", partial(window.viewport.toggle, title))
        for part, key in (("viewport", "F11"), ("results", "Shift+F11")):
            self.action(menu, f"Fill the window with the {part}", partial(window.desk.fill_with, part), key)
        self.action(menu, "&Reset the layout", window.desk.reset)

    def _analyse(self, menu: QMenu) -> None:
        menu.setToolTipsVisible(True)
        action = self.action(menu, "Optimiser", self._show_problem)
        action.setToolTip("Varies a satellite's burns until its goals and limits hold, for the least Δv.")
        action.setData(
            "optimise optimize optimizer targeter goals limits constraints objective solver minimize"
        )
        menu.addSeparator()
        for before, kind in zip((None, *KINDS), KINDS, strict=False):
            if before and before.workspace != kind.workspace:
                menu.addSeparator()
            action = self.action(menu, kind.title, partial(self._window.opened.add_soon, kind))
            action.setToolTip(kind.purpose)
            action.setData(kind.words)
        menu.addSeparator()
        self.action(menu, "&Close the analysis", self._session.close_analysis, "Ctrl+W")

    def _show_problem(self) -> None:
        window = self._window
        if satellite := self._session.watched:
            window.desk.fill_with("")
            self._session.select(Selection(satellite.key))
            window.inspector.show_page(window.inspector.goals)
            window.results.show_page("Optimiser")

    def _offer_first(self, menu: QMenu, before: QAction) -> None:
        for kind in KINDS:
            menu.removeAction(self.named[kind.title])
            if kind.workspace == self._window.desk.workspace:
                menu.insertAction(before, self.named[kind.title])

    def _add(self, menu: QMenu) -> None:
        self._window.desk.switched.connect(partial(self._offer_first, menu, menu.addSeparator()))
        for name in PRESETS:
            self.action(menu, name, partial(self._window.opener.add_preset, name)).setData(_WORDS.get(name))
        self.action(menu, "From a &file…", partial(self._window.open_dialog, merging=True)).setData(
            "merge import combine scenario"
        )
        menu.addSeparator()
        stations = menu.addMenu("&Station")
        for name in (*STATIONS, "Another place"):
            self.action(stations, name, partial(add_station, self._session, name))
        self.action(menu, "&Burn at the clock's time", self._add_burn, "Ctrl+B")
        self.action(None, "Design a transfer", partial(self._window.desk.switch_to, "Transfer"), "Ctrl+T")

    def _tools(self, menu: QMenu) -> None:
        self.action(menu, "&Search…", self._search, "Ctrl+K")
        self.action(menu, "&Python console", self._exchange.toggle_console, "Ctrl+J")
        self.action(menu, "&Fetch from CelesTrak…", self._exchange.show_fetching)

    def _help(self, menu: QMenu) -> None:
        self.action(menu, "Help on &what is open", self._open_manual, "F1")
        self.action(menu, "&Tutorial", partial(self._open_manual, "tutorial"))
        contents = menu.addMenu("M&anual")
        for page, title in pages().items():
            contents.addAction(title, partial(self._open_manual, page))
        self.action(menu, "&Mouse and keys", partial(self._tell, "Mouse and keys", _GUIDE), "Shift+F1")
        self.action(menu, "A&bout", self._about)

    def _about(self) -> None:
        from importlib import metadata  # slow to load

        about = (
            f"<b>OrbitGUI {metadata.version('orbitgui')}</b><p>A workbench for orbits.</p>"
            "<p>Imagery: NASA. Coastlines: Natural Earth. Stars: the Bright Star Catalogue. "
            "Earth orientation: IERS.</p>"
        )
        self._tell("About OrbitGUI", about)

    def _open_manual(self, page: str | None = None) -> None:
        place = self._window.opened.kind or WORKSPACES[self._window.desk.workspace]
        self._window.manual.open(page or place.page)

    def _tell(self, title: str, markup: str) -> None:
        box = QMessageBox(QMessageBox.Icon.NoIcon, title, markup, parent=self._window)
        box.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        box.setModal(False)
        box.show()

    def _export_results(self) -> None:
        if self._window.results.isVisible():
            self._window.files.export_picture(self._window.results)
        else:
            self._session.failed.emit("The results are not on show. Bring them back from the View menu.")

    def _add_burn(self) -> None:
        burns.add_burn(self._session, self._session.selection.key or "", self._session.clock.epoch)

    def _split(self) -> None:
        self._session.attempt(self._window.inspector.burn.split_over_apsides)

    def _duplicate(self) -> None:
        if self._session.selection.analysis:
            self._window.opened.duplicate()
        else:
            objects.duplicate(self._session)

    def _toggle(self, field: str) -> None:
        objects.toggle(self._session, field, self._session.selections)

    def _enable(self) -> None:
        session, stack, named = self._session, self._session.document.undo_stack, self.named
        for name, possible, label in (
            ("Undo", stack.canUndo(), stack.undoText()),
            ("Redo", stack.canRedo(), stack.redoText()),
        ):
            named[name].setEnabled(possible)
            named[name].setText(f"&{name} {label[:1].lower()}{label[1:]}")
        for name in (
            "Trajectory as OEM",
            "Trajectory as OCM",
            "Trajectory in Horizons' layout",
            "Trajectory for STK",
            "Trajectory as CSV",
            "Orbit and burns as OPM",
            "Burn at the clock's time",
        ):
            named[name].setEnabled(session.satellite is not None)
        for name in ("Burn a revolution earlier", "Burn a revolution later", "Split the burn over apsides"):
            named[name].setEnabled(session.selection.burn is not None)
        chosen = session.selections
        named["Rename"].setEnabled(session.selection.catalogued is None)
        named["Delete"].setEnabled(thing_of(session.scenario, session.selection) is not session.scenario)
        named["Duplicate"].setEnabled(any(each.key or each.group or each.analysis for each in chosen))
        named["Group"].setEnabled(any(each.group or (each.key and not each.analysis) for each in chosen))
        in_groups = any(each.group for each in session.satellites)
        named["Ungroup"].setEnabled(in_groups or any(each.group for each in chosen))
        for name in ("Show or hide", "Label on or off"):
            named[name].setEnabled(
                any(hasattr(thing_of(session.scenario, each), "visible") for each in chosen)
            )
        named["Optimiser"].setEnabled(session.watched is not None)
        named["Close the analysis"].setEnabled(session.analysis is not None)
        named["Fine mode"].setChecked(session.fine)
        named["Give up the drag"].setEnabled(session.document.in_gesture)
