"""What a problem carries beside its variables, constraints and objective."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Generic, TypeVar, cast

from distcsp.model.terms import Value

T = TypeVar("T")


@dataclass
class Annotations:
    # How an answer is shown: JSON data, whose "kind" names a display (distcsp/display.py).
    display: dict[str, Any] = field(default_factory=dict)
    # The text by which results show a variable's values, where that is not the value itself.
    labels: dict[str, Mapping[Value, str]] = field(default_factory=dict)
    # Each optional variable's value for "left out", and its priority.
    absent: dict[str, tuple[Value, int]] = field(default_factory=dict)
    # Variables that serve another, which results keep apart from the assignment. Each names the
    # variable that it belongs to, or "".
    auxiliary: dict[str, str] = field(default_factory=dict)
    # Agents keep these values where they can.
    preferred: dict[str, Value] = field(default_factory=dict)
    # Choices of algorithms' options that suit the problem. They replace an algorithm's defaults.
    options: dict[str, str] = field(default_factory=dict)
    # What a constraint is for, by its name and scope, in terms that the display knows. These are
    # saved with the constraints (protocol/portable.py).
    tags: dict[tuple[str | None, tuple[str, ...]], str] = field(default_factory=dict)

    # The rest are not saved.

    # For the account of what others learn (runtime/exposure.py). `periods` has an agent's time, as
    # rising (start, end) pairs. `covers` has a variable's unit and more such pairs: its value v
    # stands for each of them, moved on by v units.
    periods: dict[str, Any] = field(default_factory=dict)
    covers: dict[str, Any] = field(default_factory=dict)
    # The label of an agent's node, which means nothing outside one cluster.
    pins: dict[str, str] = field(default_factory=dict)

    def copy(self) -> "Annotations":
        other = Annotations(**{name: dict(items) for name, items in vars(self).items()})
        other.display = _copied(self.display)
        # Many variables may have one large set of labels, which is copied once.
        distinct = {id(labels): labels for labels in self.labels.values()}
        copies = {key: dict(labels) for key, labels in distinct.items()}
        other.labels = {name: copies[id(labels)] for name, labels in self.labels.items()}
        return other

    def to_data(self) -> dict[str, Any]:
        return {
            "display": self.display,
            "labels": {name: list(labels.items()) for name, labels in self.labels.items()},
            "absent": self.absent,
            "auxiliary": self.auxiliary,
            "preferred": self.preferred,
            "options": self.options,
        }

    @classmethod
    def from_data(cls, data: Mapping[str, Any]) -> "Annotations":
        """A field that the data lacks is empty, so that adding one keeps older traces readable."""

        def saved(name: str) -> dict[str, Any]:
            return dict(data.get(name, {}))

        return cls(
            display=saved("display"),
            labels={name: dict(pairs) for name, pairs in saved("labels").items()},
            absent={name: (value, priority) for name, (value, priority) in saved("absent").items()},
            auxiliary=saved("auxiliary"),
            preferred=saved("preferred"),
            options=saved("options"),
        )


def _copied(data: Any) -> Any:
    """A deep copy of JSON data, several times as fast as the library's."""
    if isinstance(data, dict):
        return {key: _copied(item) for key, item in data.items()}
    return [_copied(item) for item in data] if isinstance(data, list) else data


class Forwarded(Generic[T]):
    """An attribute that stands for the field of the same name in its object's `annotations`."""

    def __set_name__(self, owner: type, name: str) -> None:
        self._name = name

    def __get__(self, instance: Any, owner: type | None = None) -> T:
        # Tools that inspect the class ask without an instance.
        value: Any = self if instance is None else getattr(instance.annotations, self._name)
        return cast(T, value)

    def __set__(self, instance: Any, value: T) -> None:
        setattr(instance.annotations, self._name, value)
