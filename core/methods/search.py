"""The search for the fewest trials or units that are enough."""

from collections.abc import Callable


def first_holding(holds: Callable[[int], bool], start: int, most: int) -> int | None:
    """The least count from `start` to `most` for which a test holds, given that it then holds for ever."""
    short, enough, step = int(start) - 1, int(start), 1
    while not holds(enough):
        if enough >= most:
            return None
        short, enough, step = enough, min(enough + step, most), step * 4
    while enough - short > 1:
        middle = (short + enough) // 2
        short, enough = (short, middle) if holds(middle) else (middle, enough)
    return enough
