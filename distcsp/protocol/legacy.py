"""What the names of kinds and fields meant up to 0.2.0, when a kind had no sentence and no role.

Saved traces, and algorithms written at the time, rely on it. Nothing else looks at those names.
"""

from distcsp.protocol.messages import Field, Kind, Role

# `{}` stands for the first field that names values, or else for the first variable.
_PHRASES = {
    "backtrack": ("There is no way on from here, where {}.", Role.NOGOOD),
    "unsolvable": ("Give up the branch where {}.", Role.NOGOOD),
    "split": ("Start another search where {}.", Role.OTHER),
    "prefer": ("It would be best if {}.", Role.OTHER),
    "add-link": ("Keep me told of the value of {}.", Role.OTHER),
    "open": ("I rule out no value of {}.", Role.OTHER),
}
_SENTENCES = {
    "collect": "Hand me all your constraints that may be shared.",
    "dispute": "Here are all my nogoods on the variables that we keep disputing.",
}
_FIELDS = {"constraints": Field.CONSTRAINTS, "problem": Field.CONSTRAINTS, "nogoods": Field.CLAUSES}


def upgraded(kind: Kind) -> Kind:
    """The kind with the sentence and the role that its name used to give it."""
    name, fields = kind.name, kind.fields
    if kind.sentence or kind.first(Field.NOGOOD, Field.CLAUSE):
        return kind
    valued = kind.first(Field.VALUE, Field.ASSIGNMENTS)
    if name in _PHRASES:
        phrase, role = _PHRASES[name]
        topic = valued or kind.first(Field.VARIABLE)
        return Kind(name, phrase.format(f"{{{topic}}}") if topic else "", role, **fields)
    if valued:
        return Kind(name, "", Role.CPA, **fields) if name == "cpa" else kind
    if name == "hand-over" and fields.get("constraints") is Field.DATA:
        retyped = fields | {"constraints": Field.CONSTRAINTS}
        return Kind(name, "I hand over {constraints}.", **retyped)
    return Kind(name, _SENTENCES.get(name, ""), kind.role, **fields)


def implied_fields(kind: Kind) -> list[Field]:
    """What the privacy account used to take its fields for, whatever their types."""
    return [] if kind.sentence else [_FIELDS[name] for name in kind.fields if name in _FIELDS]
