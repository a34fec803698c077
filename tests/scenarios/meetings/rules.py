"""The manual's rules for a timetable, read minute by minute and without any of the product's code.

A *plan* gives each meeting its first start and its room, lists the occurrences that optional
attendees come to, and gives each block of focus time its start. An office is a meeting file as a
dict, in which every period is written like "Mon 09:00-11:00" and every length in minutes.
"""

from collections import Counter, defaultdict
from datetime import UTC, date, datetime, timedelta
from functools import cache
from itertools import combinations
from typing import NamedTuple
from zoneinfo import ZoneInfo

STEP = 15  # minutes; every time in these offices is a multiple of it
MINUTE = timedelta(minutes=1)


class BrokenError(Exception):
    """Its argument is the key whose rule the plan breaks."""


class Plan(NamedTuple):
    starts: dict
    rooms: dict
    joins: frozenset  # of (meeting, person, number of the occurrence)
    focus: dict  # by (person, date)


def require(condition, key):
    if not condition:
        raise BrokenError(key)


def moments(start, minutes):
    return [start.astimezone(UTC) + step * MINUTE for step in range(0, minutes, STEP)]


@cache
def clock(moment, zone):
    local = moment.astimezone(ZoneInfo(zone))
    return f"{local:%a}", f"{local:%H:%M}", local.date().isoformat()


def is_in(moment, period, zone):
    day, time, _ = clock(moment, zone)
    *days, times = period.split()
    return days in ([], [day]) and times[:5] <= time < times[6:]


class Rules:
    def __init__(self, office):
        self.office = office
        first, last = map(date.fromisoformat, office["window"].values())
        self.days = [first + timedelta(n) for n in range((last - first).days + 1)]

    def setting(self, name, key, default=None):
        if name in self.office["rooms"]:
            return self.office["rooms"][name].get(key, default)
        return self.office["people"][name].get(key, self.office.get(key, default))

    def zone(self, name):
        return self.setting(name, "timezone", self.office["timezone"])

    def both(self, name, key, empty):
        return self.office.get(key, empty), self.office["people"][name].get(key, empty)

    def names(self, listed):
        groups = self.office.get("groups", {}) | {"everyone": list(self.office["people"])}
        return list(dict.fromkeys(each for name in listed for each in groups.get(name, [name])))

    def guests(self, meeting):
        required = self.names(meeting["attendees"])
        weights = meeting.get("optional", {}).items()
        return {n: w for key, w in weights for n in self.names([key]) if n not in required}

    def occurrences(self, meeting, first):
        if "repeat" not in meeting:
            return [first]
        days = [day for day in self.days if str(day) not in self.office.get("holidays", ())]
        if meeting["repeat"] == "daily":
            days = [day for day in days if f"{day:%a}" in self.office["days"]]
        else:
            days = [day for day in days if day.weekday() == first.weekday()]
        require(days[:1] == [first.date()], "repeat")
        return [datetime.combine(day, first.time(), first.tzinfo) for day in days]

    def cost(self, plan):
        """Raises BrokenError if the plan is no timetable."""
        diaries, total = defaultdict(list), 0
        for name, meeting in self.office["meetings"].items():
            room, minutes = plan.rooms[name], meeting["duration"]
            place = room and self.setting(room, "location")
            for number, start in enumerate(self.occurrences(meeting, plan.starts[name])):
                present = self.names(meeting["attendees"])
                for guest, weight in self.guests(meeting).items():
                    if (name, guest, number) in plan.joins:
                        present.append(guest)
                    else:
                        total += minutes * (5 if weight is None else weight)
                if room:
                    require(len(present) <= self.setting(room, "capacity", 99), "capacity")
                for party in filter(None, [*present, room]):
                    diaries[party].append((name, start.astimezone(UTC), minutes, place))
        for party in sorted(diaries, reverse=True):
            self.check_diary(party, diaries[party])
        for person in self.office["people"]:
            total += self.discomfort(person, diaries[person])
            total += self.lost_focus(person, diaries[person], plan)
        return total

    def check_free(self, party, start, minutes):
        zone, buffer = self.zone(party), self.setting(party, "buffer", 0)
        for moment in moments(start, minutes) if party in self.office["people"] else ():
            day, _, today = clock(moment, zone)
            working = day in self.office["days"] and is_in(moment, self.office["hours"], zone)
            require(working, "hours")
            require(
                all(today not in listed for listed in self.both(party, "holidays", ())), "holidays"
            )
        busy = self.setting(party, "busy", ())
        for key, margin in (("busy", 0), ("buffer", buffer)):
            padded = moments(start - margin * MINUTE, minutes + 2 * margin)
            require(not any(is_in(m, period, zone) for m in padded for period in busy), key)

    def check_diary(self, party, diary):
        load = Counter()
        for _, start, minutes, _ in diary:
            self.check_free(party, start, minutes)
            load.update(clock(moment, self.zone(party))[2] for moment in moments(start, minutes))
        for (_, a, length, here), (_, b, _, there) in combinations(
            sorted(diary, key=lambda e: e[1]), 2
        ):
            pause = (b - a) // MINUTE - length
            require(pause >= 0, "room" if party in self.office["rooms"] else "overlap")
            require(pause >= self.setting(party, "gap", 0), "gap")
            require(pause >= 45 * ({here, there} == {"x", "y"}), "travel")
        most = self.setting(party, "max_per_day", 1440)
        require(STEP * max(load.values()) <= most, "max_per_day")

    def discomfort(self, person, diary):
        zone, prefer = self.zone(person), self.setting(person, "prefer", {})
        avoid = [pair for periods in self.both(person, "avoid", {}) for pair in periods.items()]
        costs = Counter()
        for name, start, minutes, _ in diary:
            meeting = self.office["meetings"][name]
            key = (name, start if person in self.guests(meeting) else None)
            for moment in moments(start, minutes):
                liked = max((w for p, w in prefer.items() if is_in(moment, p, zone)), default=0)
                avoided = sum(w for p, w in avoid if is_in(moment, p, zone))
                costs[key] += STEP * (avoided + max(prefer.values(), default=0) - liked)
        scaled = []
        for (name, _), cost in costs.items():
            meeting = self.office["meetings"][name]
            invited = [*self.names(meeting["attendees"]), *self.guests(meeting)]
            zones = Counter(map(self.zone, invited))
            scaled.append(cost * max(zones.values()) // zones[zone])
        extra = sum(rank * cost for rank, cost in enumerate(sorted(scaled, reverse=True)))
        return sum(costs.values()) + self.office.get("fairness", 0) * extra

    def focus_days(self, person):
        """Only someone who is invited to a meeting needs to have focus time kept."""
        meetings = self.office["meetings"].values()
        invited = any(person in [*self.names(m["attendees"]), *self.guests(m)] for m in meetings)
        if not invited or not self.setting(person, "focus"):
            return []
        off = [day for listed in self.both(person, "holidays", ()) for day in listed]
        return [d for d in self.days if f"{d:%a}" in self.office["days"] and str(d) not in off]

    def lost_focus(self, person, diary, plan):
        total = 0
        for day in self.focus_days(person):
            [(minutes, weight)] = self.setting(person, "focus").items()
            if (start := plan.focus.get((person, day))) is None:
                total += int(minutes) * weight
                continue
            self.check_free(person, start, int(minutes))
            taken = {moment for _, at, length, _ in diary for moment in moments(at, length)}
            require(taken.isdisjoint(moments(start, int(minutes))), "focus")
        return total
