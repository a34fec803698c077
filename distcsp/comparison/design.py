"""Which runs a comparison consists of."""

import itertools
from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

from distcsp import registry
from distcsp.errors import InputError, unknown
from distcsp.parameters import resolve
from distcsp.protocol.agent import Agent

Pairs = tuple[tuple[str, str], ...]


class Trial(NamedTuple):
    parameters: Pairs
    seed: int
    algorithm: str
    options: Pairs  # one for each compared option; empty text where the algorithm lacks it

    @property
    def series(self) -> str:
        return " ".join([self.algorithm, *(f"{key}={text}" for key, text in self.options if text)])

    @property
    def instance(self) -> str:
        return ", ".join([*(f"{key}={text}" for key, text in self.parameters), f"seed {self.seed}"])


@dataclass(frozen=True)
class Design:
    """Values are listed with commas. Each seed makes both the instance and the run."""

    problem: str
    algorithms: str
    parameters: Mapping[str, str]
    options: Mapping[str, str]
    runs: int
    seed: int
    agents: int | None
    delay: str
    timeout: float
    optimise: bool | None = None

    def trials(self) -> list[Trial]:
        """Seeds come outermost, so that an interrupted comparison covers every point."""
        contenders = self._contenders()
        return [
            Trial(parameters, seed, *contender)
            for seed in range(self.seed, self.seed + self.runs)
            for parameters in _combinations(self.parameters)
            for contender in contenders
        ]

    def _contenders(self) -> list[tuple[str, Pairs]]:
        contenders: dict[tuple[str, Pairs], None] = {}
        accepted: set[str] = set()
        for algorithm in _listed("-a", self.algorithms):
            found = registry.load(registry.ALGORITHMS, algorithm)
            if self.optimise and isinstance(found, type) and issubclass(found, Agent):
                found = found.with_costs() or found
            declared = getattr(found, "parameters", ())
            names = {name for p in declared for name in (p.name, *p.aliases)}
            accepted |= names
            for options in _combinations(self.options):
                resolve(declared, {key: text for key, text in options if key in names}, "option")
                own = tuple((key, text if key in names else "") for key, text in options)
                contenders[algorithm, own] = None
        for key in set(self.options) - accepted:
            raise unknown("option", key, accepted)
        return list(contenders)


def _listed(name: str, text: str) -> list[str]:
    values = list(dict.fromkeys(value.strip() for value in text.split(",") if value.strip()))
    if not values:
        raise InputError(f"{name} needs at least one value")
    return values


def _combinations(settings: Mapping[str, str]) -> list[Pairs]:
    choices = [[(key, v) for v in _listed(key, settings[key])] for key in sorted(settings)]
    return list(itertools.product(*choices))
