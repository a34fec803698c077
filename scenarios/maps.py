"""Colour a map so that no two regions with a common border have one colour."""

from collections.abc import Mapping
from typing import Any

from distcsp.plugins import Parameter, Problem, Scenario

_COLOURS = ("red", "green", "blue", "yellow", "purple", "orange")

# Each region lists its neighbours among those after it.
_AUSTRALIA = {
    "WA": "NT SA",
    "NT": "SA Q",
    "SA": "Q NSW V",
    "Q": "NSW",
    "NSW": "V",
    "V": "",
    "T": "",
}

# Phú Quốc, Kiên Giang, Cà Mau, Bạc Liêu, Sóc Trăng, Cần Thơ and An Giang.
_MEKONG = {
    "PQ": "",
    "KG": "CM BL CT AG",
    "CM": "BL",
    "BL": "ST CT",
    "ST": "CT",
    "CT": "AG",
    "AG": "",
}

# The sixteen regions of 1997 to 2015, by the first part of their names.
_MOROCCO = {
    "Tanger": "Gharb Taza",
    "Gharb": "Taza Fes Meknes Rabat",
    "Taza": "Oriental Fes",
    "Oriental": "Fes Meknes",
    "Fes": "Meknes",
    "Meknes": "Rabat Chaouia Tadla Souss",
    "Rabat": "Chaouia",
    "Casablanca": "Chaouia",
    "Chaouia": "Doukkala Marrakech Tadla",
    "Doukkala": "Marrakech",
    "Marrakech": "Tadla Souss",
    "Tadla": "Souss",
    "Souss": "Guelmim",
    "Guelmim": "Laayoune",
    "Laayoune": "Oued-Ed-Dahab",
    "Oued-Ed-Dahab": "",
}


def _scenario(place: str, borders: Mapping[str, str]) -> Scenario:
    def build(values: dict[str, Any], _seed: int) -> Problem:
        problem = Problem(f"the map of {place}")
        colour = {name: problem.variable(name, _COLOURS[: values["colours"]]) for name in borders}
        for name, neighbours in borders.items():
            for other in neighbours.split():
                problem.add(colour[name] != colour[other], name=f"{name} borders {other}")
        problem.display = {"kind": "graph"}
        return problem

    colours = Parameter("colours", 3, "Colours", low=1, high=len(_COLOURS), aliases=("colors",))
    return Scenario(f"Colouring the map of {place}", (colours,), build)


AUSTRALIA = _scenario("Australia", _AUSTRALIA)
MEKONG = _scenario("the Mekong delta", _MEKONG)
MOROCCO = _scenario("Morocco", _MOROCCO)
