"""Small parts of the window, on their own."""

from core.earth import Epoch
from orbitgui.widgets.fields import TimeField
from orbitgui.widgets.theme import told_apart


def test_a_date_gives_up_decimals_before_its_time_scale(user):
    field = TimeField(lambda _: None)
    field.setParent(user.window)
    field.show()
    field.show_value(Epoch.parse("2026-04-03T12:00:00.123"))
    for text in ("2026-04-03 12:00:00.123 UTC", "2026-04-03 12:00:00.1 UTC", "2026-04-03 12:00:00 UTC"):
        field.resize(field.fontMetrics().horizontalAdvance(text) + 9, 20)
        assert field.text() == text
    assert field.value == Epoch.parse("2026-04-03T12:00:00.123")


def test_curves_of_one_colour_get_free_ones_and_the_others_keep_theirs():
    assert told_apart([0, 0, 1, 8]) == [0, 2, 1, 3]
    assert told_apart([5] * 9) == [5, 0, 1, 2, 3, 4, 6, 7, 5]
