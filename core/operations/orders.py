"""Each burn becomes an order, with a slot in a pass that comes early enough to uplink it."""

from collections.abc import Mapping, Sequence

from core.base.values import Value
from core.earth import Epoch
from core.events import Pass, passes
from core.maneuvers import Burn, FlownBurn
from core.scenario import Evaluation, Rules, SatelliteResult


class Order(Value, frozen=True):
    key: str  # the satellite's
    satellite: str
    burn: Burn  # whose epoch is its planned time
    ignition: Epoch
    station: str | None = None
    uplink: Epoch | None = None  # the start of its slot
    conflicts: tuple[str, ...] = ()


def station_passes(evaluation: Evaluation) -> dict[str, list[Pass]]:
    """Return each satellite's passes over all the stations during the timeline, in order of time."""
    scenario, found = evaluation.scenario, {}
    for result in evaluation.satellites:
        if flight := result.flight:
            seen = [
                each
                for station in scenario.stations
                for each in passes(flight.trajectory, station, scenario.start, scenario.stop)
            ]
            found[result.satellite.key] = sorted(seen, key=lambda each: each.rise)
    return found


def with_slot(order: Order, seen: Sequence[Pass], taken: Sequence[Order], rules: Rules) -> Order:
    """Give an order the latest slot that is free at both ends of the link, when its plan is freshest."""
    deadline, options, long_enough = order.ignition - rules.lead_s, [], False
    for one in seen:
        start = min(one.set, deadline) - rules.uplink_s
        long_enough |= start >= one.rise
        busy = [
            (each.uplink, each.uplink + rules.uplink_s)
            for each in taken
            if each.uplink and (each.key == order.key or each.station == one.station.name)
        ]
        burning = [each for each in taken if each.key == order.key]
        busy += [(each.ignition, each.burn.epoch + (each.burn.epoch - each.ignition)) for each in burning]
        for first, last in sorted(busy, key=lambda span: span[1], reverse=True):
            if first - start < rules.uplink_s - 1e-6 and last - start > 1e-6:
                start = first - rules.uplink_s
        if start >= one.rise:
            options.append((start, one.station.name))
    if options:
        return order.replace(uplink=max(options)[0], station=max(options)[1])
    cause = (
        "Two orders at once: the passes before it are taken by other uplinks."
        if long_enough
        else "No pass comes in time to uplink it."
    )
    return order.replace(conflicts=(cause, *order.conflicts))


def _conflicts(
    flown: FlownBurn | None, all_flown: Sequence[FlownBurn], result: SatelliteResult, rules: Rules
) -> tuple[str, ...]:
    if flown is None:
        flight = result.flight
        cause = (flight.ending.reason if flight.ending else flight.notices[-1]) if flight else result.problem
        return (f"{'Two orders at once' if 'has ended' in str(cause) else 'It never takes place'}: {cause}",)
    found = [
        f"Two orders at once: it is within {rules.spacing_s:g} s of '{other.burn.name}'."
        for other in all_flown
        if other is not flown
        and max(other.before.epoch - flown.after.epoch, flown.before.epoch - other.after.epoch)
        <= rules.spacing_s - 1e-6
    ]
    if flown.shortfall_m_s > 0:
        found.append(f"Too little propellant: it lacks {flown.shortfall_m_s:.1f} m/s.")
    return tuple(found)


def schedule(evaluation: Evaluation, seen: Mapping[str, Sequence[Pass]] | None = None) -> tuple[Order, ...]:
    """Return an order for every burn of the scenario, in order of time.

    Pass `seen` if the passes are known.
    """
    seen, rules = station_passes(evaluation) if seen is None else seen, evaluation.scenario.rules
    wanted = []
    for result in evaluation.satellites:
        satellite, all_flown = result.satellite, result.flight.burns if result.flight else ()
        for index, burn in enumerate(satellite.burns):
            flown = result.flown(index)
            timing = (flown.burn, flown.before.epoch) if flown else (burn, burn.epoch)
            wanted.append(
                Order(
                    satellite.key,
                    satellite.name,
                    *timing,
                    conflicts=_conflicts(flown, all_flown, result, rules),
                )
            )
    # The most urgent goes first, because it has the fewest passes to choose from.
    orders: list[Order] = []
    for order in sorted(wanted, key=lambda order: order.ignition):
        orders.append(with_slot(order, seen.get(order.key, ()), orders, rules))
    for key in seen:  # a satellite's orders go up in their own order, which can only ease their deadlines
        places = [place for place, each in enumerate(orders) if each.key == key and each.uplink]
        slots = sorted((orders[place].uplink, orders[place].station) for place in places)
        for place, (uplink, station) in zip(places, slots, strict=True):
            orders[place] = orders[place].replace(uplink=uplink, station=station)
    return tuple(orders)
