"""Burns that change the formation or keep it, with their cost for each craft."""

from core.earth import DAY_S
from core.scenario.results.formations import FormationPlan
from orbitgui.session.live import Live
from orbitgui.session.session import Session
from orbitgui.units import SPEED, show, show_duration, show_length, show_mass, show_speed
from orbitgui.widgets.layouts import PAGE_MARGINS, in_column
from orbitgui.widgets.page import LivePage
from orbitgui.widgets.tables import add_row, table

_LEAST_PC = 1e-14
_PURPOSE = (
    "Run plans the burns. Keeping puts each craft back into the pattern at even times. "
    "To change the formation, first untick Deputies follow the pattern and shape the new pattern."
)


def _figures(plan: FormationPlan, place: int) -> tuple[str, ...]:
    found, missed = plan.corrections, plan.missed[place]
    nearest = f"{show_length(missed.range_m)} from {plan.names[missed.second]}" if missed else ""
    return (
        str(found.slots[place] + 1),
        show_length(found.strays_m[place]),
        show_length(found.misses_m[place]),
        nearest,
    )


def _verdict(plan: FormationPlan) -> str:
    found = plan.corrections
    safety = "If any one burn is missed, all stay outside the keep-out for a day."
    if unsafe := plan.unsafe:
        safety = (
            f"It is not passively safe: if {plan.names[unsafe.first]} misses {unsafe.burn}, it comes within "
            f"{show_length(unsafe.range_m)} of {plan.names[unsafe.second]} at {unsafe.epoch.label()}."
        )
    turn_deg_s, exchange, obstacle = plan.evening
    how = f", with the ring turning {abs(turn_deg_s) * DAY_S:.1f}° a day" if turn_deg_s else ""
    how += f", with an exchange of slots after {show_duration(exchange.at_s)}" if exchange else ""
    uneven = f" The fuel is not evened out. {obstacle}" if obstacle else ""
    return (
        f"{show_speed(sum(found.dv_m_s))} in all, in {found.rounds} round{'s' * (found.rounds > 1)}{how}. "
        f"The least range is {show_length(plan.closest.range_m)}, "
        f"and with navigation a pair's Pc in a round is at most {max(found.highest_pc, _LEAST_PC):.0e}. "
        f"{safety}{uneven}"
    )


class BurnsPage(LivePage):
    def __init__(self, session: Session, plan: Live[FormationPlan]) -> None:
        super().__init__(session, plan.changed)
        self.plan = plan
        self.applied: FormationPlan | None = None
        self.table = table(
            ("Craft", "Burns", "Δv", "Propellant", "Slot", "Strays by", "Ends within", "After a missed burn")
        )
        in_column(self.message, (self.table, 1), on=self, margins=PAGE_MARGINS, spacing=2)

    def refresh(self) -> None:
        members, plan = self.session.formations.members, self.plan.current
        applied = self.applied and self.applied.is_applied(self.session.scenario, self.session.formations.key)
        shown = plan or (self.applied if applied else None)
        found = shown.corrections if shown else None
        self.table.clear()
        for place, member in enumerate(members):
            track = self.session.track_of(member)
            figures = _figures(shown, place) if shown else ()
            if plan and found:
                cost = show(found.dv_m_s[place], SPEED, "m/s", 4)
                add_row(self.table, member.name, str(len(found.burns[place])), cost, "", *figures)
            elif flight := track.result.flight if track else None:
                cost = show(flight.total_dv_m_s, SPEED, "m/s", 4)
                spent = show_mass(flight.propellant_kg)
                add_row(self.table, member.name, str(len(flight.burns)), cost, spent, *figures)
        self.table.setColumnHidden(3, bool(plan and found))  # the propellant is known once it is flown
        if self.plan.busy:
            self.say("Planning and flying, round by round…")
        elif self.plan.problem and not self.plan.behind:
            self.say(self.plan.problem, "error")
        elif shown:
            state = "ready to apply" if plan else "on the timeline"
            self.say(f"The plan's burns are {state}: {_verdict(shown)}", "notice" if shown.unsafe else "")
        else:
            self.say(_PURPOSE if members else "Press Apply first, to place the deputies.")
