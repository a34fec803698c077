"""Names for made-up people."""

_NAMES = (
    *("Amara", "Ben", "Chloe", "Dev", "Elena", "Farid", "Grace", "Hiro", "Ines", "Jonas"),
    *("Kofi", "Lena", "Mateo", "Noor", "Olga", "Priya", "Quinn", "Rosa", "Sven", "Tariq"),
)


def person_name(index: int) -> str:
    lap, position = divmod(index, len(_NAMES))
    return f"{_NAMES[position]} {lap + 1}" if lap else _NAMES[position]
