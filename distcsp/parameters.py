"""Named settings: a scenario's or format's `-p` and an algorithm's `-o`."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from distcsp.errors import InputError, unknown


@dataclass(frozen=True)
class Parameter:
    """One setting. Its type is that of `default`; give `kind` when the default is None."""

    name: str
    default: Any
    help: str
    kind: type | None = None
    choices: tuple[str, ...] = ()
    low: float | None = None
    high: float | None = None
    aliases: tuple[str, ...] = ()

    def convert(self, given: object) -> Any:
        import click

        text = (str.__str__(given) if isinstance(given, str) else str(given)).strip()
        if self.choices:
            if text.casefold() not in self.choices:
                raise unknown(f"{self.name} value", text, self.choices)
            return text.casefold()
        kind = self.kind or type(self.default)
        converter: Any = click.STRING
        if kind is bool:
            converter = click.BOOL
        elif kind in (int, float):
            bounded: Any = click.IntRange if kind is int else click.FloatRange
            converter = bounded(self.low, self.high)
        try:
            value = converter.convert(text, None, None)
        except click.BadParameter as error:
            reason = error.message.replace(" range.", ".").rstrip(".")
            raise InputError(f"{self.name}: {reason}") from None
        if value != value:
            raise InputError(f"{self.name}: {text!r} is not a number")
        return value


def normalised(name: str) -> str:
    """A setting's name as it is declared, from the way that a user typed it."""
    return name.strip().casefold().replace("_", "-")


def resolve(
    declared: Sequence[Parameter], given: Mapping[str, object] | None, what: str = "parameter"
) -> dict[str, Any]:
    """Every declared setting's value: converted if given, its default otherwise."""
    by_name = {name: p for p in declared for name in (p.name, *p.aliases)}
    values = {p.name: p.default for p in declared}
    for key, value in (given or {}).items():
        parameter = by_name.get(normalised(key))
        if parameter is None:
            raise unknown(what, key, by_name)
        if value is not None:
            values[parameter.name] = parameter.convert(value)
    return values
