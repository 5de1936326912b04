"""One step of the day: events in, the plan repaired, an update out. `replay` and the daemon both run this."""

import time
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import takewhile

from standkeeper.model.airport.airport import Airport
from standkeeper.model.day.apply import Effect, apply_event, pass_time
from standkeeper.model.errors import InputError
from standkeeper.model.messages.events import Block, Event
from standkeeper.model.messages.lookup import find_rotation
from standkeeper.model.messages.updates import Change, SolverReport, Update, describe
from standkeeper.model.minutes import in_utc, to_minute
from standkeeper.model.plan import reasons, rules
from standkeeper.model.plan.costs import moves_never_pay
from standkeeper.model.plan.rotation import Berth, Move, Operation, Reason
from standkeeper.model.plan.rules import Breach
from standkeeper.model.plan.state import State
from standkeeper.model.repair import greedy
from standkeeper.model.repair.choices import Choices, Stand, Trial
from standkeeper.model.repair.rounds import Repair, repair
from standkeeper.model.reports.attention import breach_key, conflict, waiting
from standkeeper.model.solver.pool import Solver

MOVES_KEPT = 30  # for each rotation
WAITING_LISTED = 100
# Slack is priced against the published plan, which says little when this much of it is about to change.
MOST_IN_BREACH_FOR_SLACK = 12
SEARCH_SHARE = 0.88  # of a repair's time; the rest is for explaining and checking the result
NOT_SOLVED = SolverReport(name="none", status="feasible", free_operations=0)


@dataclass
class Step:
    """Gathers what changes the state between two updates."""

    state: State
    event_ids: list[str] = field(default_factory=list)
    changes: list[Change] = field(default_factory=list)
    report: SolverReport = NOT_SOLVED
    priced_by: Airport | None = None  # if a replan was given a policy of its own
    repair_seconds: float | None = None  # None if nothing needed repair
    begun_without_stand: set[str] = field(default_factory=set)
    started: float = field(default_factory=time.monotonic)

    def apply(self, event: Event, wall_clock: bool) -> Effect:
        sighted = None
        if isinstance(event, Block) and event.stand and event.id not in self.state.seen_ids:
            sighted = find_rotation(self.state, event).id, self.state.airport.stand(event.stand)
        effect = apply_event(self.state, event, wall_clock)
        if effect in ("applied", "unchanged"):
            self.event_ids.append(event.id)
            if sighted and isinstance(event, Block) and sighted[0] in self.state.rotations:
                self._follow_the_aircraft(event, *sighted)
        return effect

    def _follow_the_aircraft(self, event: Block, name: str, stand: str) -> None:
        """The actual stand wins. Later parts that were to follow with no tow go along."""
        state, parts = self.state, self.state.parts[name]
        time = to_minute(event.time or event.at, state.airport.zone)
        seen = parts[-1] if event.type == "off_block" else min(parts, key=lambda part: abs(part.start - time))
        if (planned := state.plan[seen]) != stand and time >= state.rotations[name].towed_at:
            along = takewhile(lambda part: state.plan[part] == planned, parts[parts.index(seen) :])
            why = f"it {'left from' if event.type == 'off_block' else 'came on block at'} {stand}"
            self.move(dict.fromkeys(along, (stand, "forced" if planned else "placed", why)))

    def move(self, moves: Mapping[Operation, tuple[Stand, Reason, str]]) -> None:
        state = self.state
        revised = {operation.rotation: state.rotations[operation.rotation] for operation in moves}
        for operation, (stand, reason, why) in moves.items():
            rotation = revised[operation.rotation]
            berth = rotation.berth(operation.part)
            self.changes.append(
                Change(**describe(state, operation), source=berth.stand, to=stand, reason=reason, why=why)
            )
            history = (*rotation.moves, Move(state.now, operation.part, berth.stand, stand, reason, why))[-MOVES_KEPT:]
            berth = Berth(stand, first_stand=berth.first_stand or stand)
            revised[rotation.id] = replace(rotation.with_berth(operation.part, berth), moves=history)
        for rotation in revised.values():
            state.put(rotation)

    def finish(self, solver: Solver, always: bool = False) -> Update | None:
        """Repairs the plan if it needs it. There is an update if a stand changed or a conflict is new."""
        state = self.state
        breaches = rules.breaches(state, state.watched)
        self.begun_without_stand = {op.rotation for op in _without_stand(state, state.watched) if op.start <= state.now}
        if not state.paused and self._repair(breaches, solver):
            breaches = rules.breaches(state, state.watched)
        unsettled = [*_without_stand(state, state.watched), *(op for breach in breaches for op in breach.operations)]
        state.watched = {operation.rotation for operation in unsettled}
        open_now = {breach_key(breach) for breach in breaches}
        news, state.reported = open_now - state.reported, open_now
        if not (self.changes or news or always):
            return None
        state.version = max(state.version + 1, state.least_next_version)
        return self.describe()

    def finish_first(self, solver: Solver) -> Update | None:
        """A first plan has a version, even if it is the airport's own and there is nothing to publish."""
        update = self.finish(solver)
        self.state.version = max(self.state.version, 1)
        return update

    def describe(self) -> Update:
        state, elapsed_ms = self.state, round(1000 * (time.monotonic() - self.started), 1)
        return Update(
            airport=state.airport.code,
            plan_id=state.plan_id,
            version=state.version,
            at=in_utc(state.clock_reading()),
            event_ids=self.event_ids,
            changes=self.changes,
            conflicts=[conflict(state, breach) for breach in rules.breaches(state, state.watched)],
            without_stand=[waiting(state, op) for op in sorted(_without_stand(state, state.watched))[:WAITING_LISTED]],
            solver=self.report,
            elapsed_ms=elapsed_ms,
        )

    def _repair(self, breaches: list[Breach], solver: Solver) -> bool:
        state, started = self.state, time.monotonic()
        in_breach = {operation.rotation for breach in breaches for operation in breach.operations}
        choices = Choices(state, in_breach, price_gaps=len(in_breach) <= MOST_IN_BREACH_FOR_SLACK)
        troubled = {op.rotation for breach in breaches for op in breach.operations if choices.may_move(op)}
        waiting_rotations = {operation.rotation for operation in _without_stand(state, state.watched)}
        passed_over = {name for name in (waiting_rotations & state.hopeless) - troubled if not _has_room(choices, name)}
        troubled |= waiting_rotations - passed_over
        if not troubled or not (breaches or any(_might_have_room(choices, name) for name in troubled)):
            if self.report is NOT_SOLVED and not passed_over and moves_never_pay(state.airport.policy):
                self.report = NOT_SOLVED.model_copy(update={"status": "optimal"})
            return False
        result = repair(choices, troubled, solver, self.started + SEARCH_SHARE * state.airport.policy.repair_seconds)
        unproven = any(_might_have_room(choices, name) for name in passed_over)
        status = "feasible" if unproven and result.status == "optimal" else result.status
        self.report = SolverReport(
            name="ace", status=status, free_operations=result.free_operations, error=result.failure
        )
        self.move(_explained(state, result, breaches))
        if result.status == "feasible":
            state.hopeless |= {operation.rotation for operation in _without_stand(state, troubled)}
        self.repair_seconds = time.monotonic() - started
        return bool(result.changes)


@dataclass(frozen=True)
class Outcome:
    update: Update | None
    effects: list[Effect | InputError]  # one for each event
    step: Step


def advance(state: State, events: Sequence[Event], solver: Solver, now: int | None = None) -> Outcome:
    """Applies the events and repairs the plan. `now` is the wall clock; without it, the events tell the time."""
    step = Step(state)
    if now is not None:
        pass_time(state, now)
    effects: list[Effect | InputError] = []
    for event in events:
        try:
            effects.append(step.apply(event, wall_clock=now is not None))
        except InputError as error:
            effects.append(error)
    anything_new = step.event_ids or not events or now is not None
    return Outcome(step.finish(solver) if anything_new else None, effects, step)


def _without_stand(state: State, names: Iterable[str]) -> list[Operation]:
    return [op for name in names for op in state.parts[name] if state.plan[op] is None and op.end > state.now]


def _has_room(choices: Choices, name: str) -> bool:
    plan = choices.state.plan
    return choices.cheapest(name, greedy.free_offers(choices, name, plan))[0] < choices.cost([name], plan)


def _might_have_room(choices: Choices, name: str) -> bool:
    """False when only aircraft that may not move, or the rules themselves, keep it from every stand."""
    return any(len(choices.prices(operation)) > 1 for operation in _without_stand(choices.state, [name]))


def _explained(state: State, result: Repair, breaches: list[Breach]) -> dict[Operation, tuple[Stand, Reason, str]]:
    after = Trial(state.plan, result.changes)
    own = {operation: breach for breach in reversed(breaches) for operation in breach.operations}
    return {op: (stand, *_reason(state, op, own.get(op), after)) for op, stand in result.changes.items()}


def _reason(state: State, operation: Operation, breach: Breach | None, after: Trial) -> tuple[Reason, str]:
    home, airport = state.plan[operation], state.airport
    if home is None:
        return "placed", "it had no stand"
    lost = "" if after[operation] else ", and no other stand is free"
    if breach:
        return "forced", reasons.why_not(state, breach, operation) + lost
    for other in sorted(state.overlapping(operation)):
        if other in after and (stand := after[other]) and rules.clash(airport, operation, home, other, stand):
            return "knock_on", f"it makes way for {reasons.label(state, other)} on {stand}{lost}"
    if any(part is not operation and part in after for part in state.parts[operation.rotation]):
        return "knock_on", "it goes with the rest of its rotation, which had to move"
    return "knock_on", "the move pays for itself under the policy in force"
