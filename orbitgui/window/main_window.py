"""The whole window: the shell, with its menus, lessons, exports and search."""

from collections.abc import Sequence
from functools import cached_property, partial

from PySide6.QtCore import QSettings, QSize

from core.scenario import Scenario
from orbitgui.window.command_search import CommandSearch
from orbitgui.window.exchange import Exchange
from orbitgui.window.findable import findable
from orbitgui.window.menus import Menus
from orbitgui.window.shell import Shell
from orbitgui.window.teaching import Teaching


class MainWindow(Shell):
    """Without `settings` it starts as on a first run, and remembers nothing."""

    def __init__(
        self, scenario: Scenario, settings: QSettings | None = None, size: QSize | None = None
    ) -> None:
        super().__init__(scenario, settings)
        self.exchange = Exchange(self)
        self.menus = Menus(self, self.exchange, lambda: self.search.open())
        self.teaching = Teaching(self, self.menus)
        self.begin(size)

    @cached_property
    def search(self) -> CommandSearch:
        return CommandSearch(self, partial(findable, self, self.teaching.open_exhibit))

    def set_units(self, system: str) -> None:
        super().set_units(system)
        self.menus.named[system].setChecked(True)

    def open_files(self, paths: Sequence[str], *, merging: bool = False) -> None:
        if others := self.teaching.take_lessons(list(paths)):
            super().open_files(others, merging=merging)

    def shed(self) -> None:
        self.teaching.drop_gallery()
        super().shed()

    def shut_down(self, *, asked: bool = False) -> None:
        self.exchange.close()
        super().shut_down(asked=asked)
