"""Meanings for state words that are not among the usual ones, such as `fault_start`."""

from ..table import words
from ..table.durations import words_of

_BEGINS = {"start", "started", "begin", "began", "raised", "raise", "open", "opened", "on", "set", "detected", "active"}
_ENDS = {"end", "ended", "stop", "stopped", "clear", "cleared", "close", "closed", "over", "off", "resolved", "reset"}
_ENDS |= {"recovered", "restored", "repaired", "fixed", "finished", "done"}
_TROUBLE = words.EVENTS["down"] | {"alarm", "alert", "error", "incident", "downtime", "breakdown"}


def event_state(word: str) -> str | None:
    """The state that a word of several parts stands for, if its parts agree.

    >>> [event_state(word) for word in ("fault_start", "FaultEnd", "LINK UP", "not ok", "start")]
    ['down', 'up', 'up', None, None]
    """
    parts = set(words_of(word))
    if parts & {"not", "no", "non", "partly", "partial", "partially"} or parts & words.EVENTS["planned"]:
        return None
    if parts & _TROUBLE:
        if parts & _ENDS:
            return None if parts & _BEGINS else "up"
        return None if parts & words.EVENTS["up"] else "down"
    return "up" if parts & words.EVENTS["up"] and not parts & (_BEGINS | _ENDS) - words.EVENTS["up"] else None
