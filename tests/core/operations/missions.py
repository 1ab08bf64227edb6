from core.events import STATIONS
from core.forces import ForceModel
from core.maneuvers import Burn
from core.scenario import Rules, Satellite, Scenario
from tests.core.samples import EPOCH, orbit


def mission(*burns, name="Craft", rules=None, **fields):
    """An invented polar satellite, which Svalbard sees on every turn."""
    burns = burns or [Burn(f"Burn {n}", EPOCH + 9000 * n, (5, 0, 0)) for n in (1, 2, 3)]
    craft = Satellite(
        name=name, orbit=orbit(700, 700, 98), forces=ForceModel("EGM96", 2, 0), burns=burns, **fields
    )
    return Scenario(start=EPOCH, satellites=[craft], stations=[STATIONS["Svalbard"]], rules=rules or Rules())
