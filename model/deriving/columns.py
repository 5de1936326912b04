"""A rotation's columns, from those of its legs."""

from collections.abc import Mapping

from standkeeper.model.airport.names import registration_key
from standkeeper.model.facts.legs import Leg, Visit

Fields = dict[str, str]


def columns_of(visit: Visit, arrives: bool, departs: bool) -> tuple[Fields, Fields | None]:
    """The rotation's columns; and those by which its departure is judged, if they are not the same.

    A column such as `zone` was true of both legs of a row. After a swap the two legs may disagree, and both count.
    """
    arrival, departure = visit.arrival if arrives else None, visit.departure if departs else None
    if not (arrival and departure):
        return _alone(arrival or departure or visit.legs[-1], visit), None
    of_the_aircraft = {"aircraft": arrival.aircraft, "rotation": arrival.rotation}
    of_the_arrival, of_the_departure = _as_last_heard(arrival, visit), _as_last_heard(departure, visit)
    fields = {**of_the_departure, **of_the_arrival, **of_the_aircraft}
    registration = _registration(arrival) or (departure.fields.get("registration") if visit.is_as_scheduled else None)
    fields = _with(fields, "registration", registration)
    for_departure = _with({**of_the_arrival, **of_the_departure, **of_the_aircraft}, "registration", registration)
    return fields, for_departure if for_departure != fields else None


def _alone(leg: Leg, visit: Visit) -> Fields:
    fields = _with({**_as_last_heard(leg, visit), "aircraft": leg.aircraft}, "registration", _registration(leg))
    if leg.side == "departure" and (leg.partner or visit.arrival):
        fields.pop("registration", None)  # that of the aircraft that it has lost
    if leg.side == "departure" and visit.arrival and not leg.new_type:
        fields["aircraft"] = visit.arrival.aircraft  # the type that its stand was chosen for
    return fields


def _as_last_heard(leg: Leg, visit: Visit) -> Mapping[str, str]:
    """Once a feed has counted the passengers of either leg, each has its own count, under both of its names."""
    if not any("passengers" in each.heard for each in visit.legs):
        return leg.fields
    return {**leg.fields, **dict.fromkeys(("passengers", f"{leg.side}_passengers"), leg.cell("passengers"))}


def _registration(leg: Leg) -> str | None:
    """As the schedule spells it, unless another aircraft has come."""
    listed = leg.fields.get("registration")
    return leg.seen_as if leg.seen_as and leg.registration != registration_key(listed or "") else listed


def _with(fields: Fields, column: str, value: str | None) -> Fields:
    if value:
        fields[column] = value
    else:
        fields.pop(column, None)
    return fields
