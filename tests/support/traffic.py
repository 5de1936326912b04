"""A plain airport, and events each of which must change its plan."""

from tests.support.random_airport import at


def plain_airport(code="TST", stands=4):
    return {"code": code, "timezone": "UTC", "stands": [{"id": f"S{k}", "kind": "contact"} for k in range(stands)]}


def arrivals(first, last, code="TST"):
    """A new rotation each; every tenth is followed by a closure, which moves some, and by a repeat."""
    events = []
    for k in range(first, last):
        rotation = {
            "rotation": f"T{k}",
            "airline": "ZA",
            "aircraft": "320",
            "arrival": at(600 + 30 * k),
            "departure": at(640 + 30 * k),
        }
        new = {"id": f"n{k}", "airport": code, "at": at(k), "type": "new_rotation", **rotation}
        if k % 10 == 5:
            closed = {"stands": [f"S{k % 4}"], "start": at(500 + 30 * k), "end": at(600 + 30 * k)}
            events += [{"id": f"c{k}", "airport": code, "at": at(k), "type": "stand_closure", **closed}, *events[-1:]]
        events.append(new)
    return events


def late_arrivals(delays, code="TST"):
    """A schedule with a turn every 20 minutes, and events that tell each one's delay an hour ahead."""
    rows, events = [], []
    for k, delay in enumerate(delays):
        due, name = 200 + 20 * k, f"T{k}"
        times = {"arrival": at(due), "departure": at(due + 55)}
        rows.append({"rotation": name, "airline": "ZA", "aircraft": "320", "stand": f"S{k % 4}", **times})
        news = {"type": "flight_delay", "rotation": name, "arrival": at(due + delay)}
        events.append({"id": f"e{k}", "airport": code, "at": at(due - 60), **news})
    return rows, events
