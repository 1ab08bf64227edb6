from PySide6.QtCore import Qt
from PySide6.QtTest import QTest

from core.scenario import example_path, load_scenario

# What is typed, and the first find.
WORDS = {
    "walker": "Analyse ▸ Orbit design",
    "constellation": "Analyse ▸ Orbit design",
    "lifetime": "Analyse ▸ Lifetime",
    "porkchop": "Analyse ▸ Transfer",
    "conjunction": "Analyse ▸ Collision risk",
    "optimize": "Analyse ▸ Optimiser",
    "optimise": "Analyse ▸ Optimiser",
    "targeter": "Analyse ▸ Optimiser",
    "flyby": "Analyse ▸ Transfer",
    "nrho": "Analyse ▸ Orbit design",
    "add moon": "Add ▸ Lunar orbit",
    "RAAN": "Plot ▸ RAAN",
    "video": "File ▸ Export ▸ Animation",
    "merge": "Add ▸ From a file",
    "eclipses": "Results ▸ Events",
    "covariance": "Plot ▸ Radial σ",
    "cuiaba": "Select ▸ Cuiabá",
    "courier arr": "Select ▸ Courier ▸ Arrival",
}


def found(user, text):
    box = user.window.search
    box.open()
    QTest.keyClicks(box.field, text)
    return box.list.topLevelItem(0).text(0)


def run(user, text):
    found(user, text)
    QTest.keyClick(user.window.search.field, Qt.Key.Key_Return)
    user.wait()


def test_the_words_that_people_type_find_what_they_mean_and_enter_goes_there(user):
    assert {text: found(user, text) for text in WORDS} == WORDS
    found(user, "lifetime")
    user.photograph("search", user.window.search)
    run(user, "raan")
    assert user.window.plots.charts[0].picker.measure.quantity.name == "raan"
    run(user, "cuiaba")
    assert user.session.station.name == "Cuiabá"
    run(user, "example iridium")
    assert user.session.scenario.satellites == load_scenario(example_path("iridium-cosmos")).satellites
