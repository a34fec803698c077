"""What a problem carries beside its variables, constraints and objective.

Each field is declared once, with how it is copied and saved.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, fields
from typing import Any, Generic, TypeVar, cast

from distcsp.model.terms import Value

T = TypeVar("T")


def _rules(
    *,
    shared: bool = False,
    saved: bool = True,
    write: Callable[[Any], Any] = lambda item: item,
    read: Callable[[Any], Any] = lambda item: item,
) -> dict[str, Any]:
    """All copies of a problem have a `shared` field in common.

    `write` and `read` take one item of a field to JSON data and back.
    """
    return {"shared": shared, "saved": saved, "write": write, "read": read}


def _pair(item: Any) -> tuple[Any, Any]:
    first, second = item
    return first, second


@dataclass
class Annotations:
    # How an answer is shown: JSON data, whose "kind" names a display (distcsp/display.py).
    display: dict[str, Any] = field(default_factory=dict, metadata=_rules(shared=True))
    # The text by which results show a variable's values, where that is not the value itself.
    labels: dict[str, Mapping[Value, str]] = field(
        default_factory=dict,
        metadata=_rules(shared=True, write=lambda labels: list(labels.items()), read=dict),
    )
    # Each optional variable's value for "left out", and its priority.
    absent: dict[str, tuple[Value, int]] = field(
        default_factory=dict, metadata=_rules(shared=True, read=_pair)
    )
    # Variables that results keep apart from the assignment, such as a meeting's room. Each names
    # the variable that it belongs to, or "".
    auxiliary: dict[str, str] = field(default_factory=dict, metadata=_rules())
    # Agents keep these values where they can.
    preferred: dict[str, Value] = field(default_factory=dict, metadata=_rules())
    # Choices of algorithms' options that suit the problem. They replace an algorithm's defaults.
    options: dict[str, str] = field(default_factory=dict, metadata=_rules())
    # For the account of what others learn (runtime/exposure.py). `periods` has an agent's time, as
    # rising (start, end) pairs. `covers` has a variable's unit and more such pairs: its value v
    # stands for each of them, moved on by v units.
    periods: dict[str, Any] = field(default_factory=dict, metadata=_rules(shared=True, saved=False))
    covers: dict[str, Any] = field(default_factory=dict, metadata=_rules(shared=True, saved=False))
    # The label of an agent's node. It means nothing outside one cluster, so it is not saved.
    pins: dict[str, str] = field(default_factory=dict, metadata=_rules(saved=False))

    def copy(self) -> "Annotations":
        other = Annotations(**vars(self))
        for each in fields(self):
            if not each.metadata["shared"]:
                setattr(other, each.name, dict(getattr(self, each.name)))
        return other

    def to_data(self) -> dict[str, Any]:
        return {
            each.name: _converted(getattr(self, each.name), each.metadata["write"])
            for each in fields(self)
            if each.metadata["saved"]
        }

    @classmethod
    def from_data(cls, data: Mapping[str, Any]) -> "Annotations":
        """A field that the data lacks is empty, so that adding one keeps older traces readable."""
        return cls(
            **{
                each.name: _converted(data.get(each.name, {}), each.metadata["read"])
                for each in fields(cls)
                if each.metadata["saved"]
            }
        )


def _converted(items: Any, convert: Callable[[Any], Any]) -> dict[str, Any]:
    return {key: convert(item) for key, item in dict(items).items()}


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
