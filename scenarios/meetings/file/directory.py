"""The names that a meeting may use: people, rooms, groups of them, and locations."""

import difflib
import re

from distcsp.plugins import InputError, fold

from ..agenda import Party
from .document import Names

EVERYONE = "everyone"


class Directory:
    def __init__(self) -> None:
        self.parties: list[Party] = []
        self._members = Names[list[Party]]("attendee")
        self._rooms = Names[list[Party]]("room")
        self._places = Names[str]("location")
        self._connected: dict[str, str] = {}

    def add(self, party: Party) -> None:
        self.add_group(party.name, [party])
        self.parties.append(party)

    def add_group(self, name: str, members: list[Party]) -> None:
        self._members.add(name, members)
        if all(member.room for member in members):
            self._rooms.add(name, members)

    def add_everyone(self) -> None:
        """Unless the file has given that name a meaning of its own."""
        if self._members.get(EVERYONE) is None:
            self._members.add(EVERYONE, [party for party in self.parties if not party.room])

    def members(self, text: str) -> list[Party]:
        """From one name, or from names with commas between them."""
        return [party for group in self._members.several(text) for party in group]

    def rooms(self, text: str) -> list[Party]:
        return [room for group in self._rooms.several(text) for room in group]

    def room_called(self, name: str) -> Party | None:
        return next((r for r in self._rooms.get(name) or () if fold(r.name) == fold(name)), None)

    def mark_connected(self) -> None:
        """The locations so far are those under `travel`."""
        self._connected = {fold(place): place for place in self._places.all()}

    def place(self, name: str) -> str:
        """A misspelt place would need no travel, so one that is nearly known is refused."""
        if self._places.get(name) is None:
            for close in difflib.get_close_matches(fold(name), self._connected, n=1, cutoff=0.75):
                if _unnumbered(close) != _unnumbered(fold(name)):
                    meant = f"did you mean {self._connected[close]!r}?"
                    raise InputError(f"{name!r} is not under travel; {meant} If not, add it there")
            self._places.add(name, name)
        return self._places.find(name)


def _unnumbered(place: str) -> str:
    """The same for `site 1` and `site 2`, and for `hall a` and `hall b`."""
    return re.sub(r"\d+|\b\w\b", "", place)
