"""A statement on the first screen."""

from dataclasses import dataclass

from ..document import Tone


@dataclass(frozen=True)
class Remark:
    text: str
    detail: str = ""
    """Why it is so, and what to do."""
    tone: Tone = "plain"
    link: str | None = None
