"""Adding costs and bounds, where None is an infinite cost or a bound that is not known."""


def total(parts: list[int | None]) -> int | None:
    result = 0
    for part in parts:
        if part is None:
            return None
        result += part
    return result
