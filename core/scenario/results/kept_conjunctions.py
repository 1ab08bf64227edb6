"""The conjunctions between a formation's craft, once a closed loop has kept them."""

from dataclasses import replace

import numpy as np

from core.conjunction import Encounter
from core.formation.scatter import KeptPair, Scatter
from core.orbit.relative import deputy_states
from core.scenario.results.conjunctions import Conjunction, KnownConjunction
from core.scenario.results.evaluator import Ask
from core.scenario.results.refining import refined
from core.scenario.results.totals import at_riskiest_pass, kept_pair, sizing_of, total_as_kept

_EXACT = np.diag(np.repeat([1e-3, 1e-6], 3) ** 2)  # the chief, from which the scatter is measured


def _closest_pass(
    ask: Ask, given: Encounter, keys: tuple[str, ...], kept: Scatter, pair: KeptPair
) -> Encounter:
    """Return that of the loop on the timeline, with the craft's scatter as their covariances."""
    cycles = max(int(pair.passes_s.searchsorted(ask.scenario.stop - kept.start)), 1)
    cycle = pair.ranges_m[:cycles].argmin()
    tca = kept.start + float(pair.passes_s[cycle])
    states = deputy_states(kept.chief.own_states(tca), pair.passes[cycle])
    first, second = (
        replace(
            member,
            state=states[pair.keys.index(key)],
            covariance=_EXACT + (0.0 if key == kept.keys[0] else kept.covariances(key, tca)[0]),
            assumed=False,
        )
        for member, key in zip(given.objects, keys, strict=True)
    )
    return replace(given, tca=tca, primary=first, secondary=second, notices=())


def _as_kept(ask: Ask, key: str, row: Conjunction, kept: Scatter, pair: KeptPair) -> Conjunction:
    found = total_as_kept(ask, row.keys[0], row.keys[1], *sizing_of(ask, key), kept)
    row = replace(row, total=found.total, unkept=row.probability or 0.0)
    if found.riskiest and found.kept_since and found.riskiest[0] < found.kept_since:
        return at_riskiest_pass(ask, key, row, found)
    return row.moved_to(_closest_pass(ask, row.encounter, row.keys, kept, pair))


def refined_as_kept(
    ask: Ask, key: str, known: tuple[KnownConjunction, ...], kept: Scatter
) -> tuple[Conjunction, ...]:
    """Like `refined`, but two craft that a closed loop has kept have one row, which is from that flight."""
    rows, done = [], set()
    for row in sorted(ask(refined, key, known), key=lambda each: -(each.probability or 0.0)):
        pair = not row.known.messages and kept_pair(ask, row.keys[0], row.keys[1], *sizing_of(ask, key), kept)
        if not pair:
            rows.append(row)
        elif pair.keys not in done:
            done.add(pair.keys)
            rows.append(_as_kept(ask, key, row, kept, pair))
    return tuple(sorted(rows, key=lambda row: row.encounter.tca.tai_ns))
