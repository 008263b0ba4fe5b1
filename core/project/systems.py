"""Systems: how units combine into something that works or does not."""

from typing import Annotated, Any, Self

from pydantic import BeforeValidator, Field, PlainSerializer, PlainValidator, model_validator

from .components import Correlation, DependenceChoice
from .fields import KeyProblem, Probability, Section, Texts
from .targets import ReliabilityTarget

MAX_PARTS = 250_000
SHAPES = ("series", "parallel", "at_least", "standby", "network", "open_psa")


def _name_or_block(value: Any) -> "str | Block":
    if isinstance(value, str | Block):
        return value
    if isinstance(value, dict):
        return Block.model_validate(value)
    raise ValueError("this is neither a name nor a block.\nWrite a name, or a block such as {parallel: [a, b]}.")


def _some(value: Any) -> Any:
    if value is None or value in ([], (), ""):
        raise ValueError("this is empty.\nName at least one component, asset, group or system.")
    return value if isinstance(value, list | tuple) else [value]


def _edge(value: Any) -> Any:
    if not isinstance(value, list | tuple) or len(value) not in (2, 3):
        raise ValueError("this is not an edge.\nWrite [a, b] for a link that cannot fail, or [a, b, part].")
    return value if len(value) == 3 else (*value, None)


Part = Annotated["str | Block", PlainValidator(_name_or_block), PlainSerializer(lambda part: part)]
Parts = Annotated[tuple[Part, ...], BeforeValidator(_some)]
Edge = Annotated[tuple[str, str, Part | None], BeforeValidator(_edge)]


class Network(Section):
    """Works while a path of working edges and points joins the two ends.

    A point is the part of that name, and fails with it. Only the two ends and the `junctions` need name no part.
    """

    source: str = Field(alias="from")
    sink: str = Field(alias="to")
    edges: Annotated[tuple[Edge, ...], Field(min_length=1)]
    junctions: Texts = ()
    directed: bool = False

    @model_validator(mode="after")
    def _ends_are_on_edges(self) -> Self:
        points = {point for edge in self.edges for point in edge[:2]}
        named = [("from", self.source), ("to", self.sink), *(("junctions", name) for name in self.junctions)]
        for key, point in named:
            if point not in points:
                raise KeyProblem((key,), f'no edge touches "{point}".', "Correct the name, or add its edges.")
        if self.source == self.sink:
            raise KeyProblem(("to",), f'the network runs from "{self.source}" to itself.', "Name two different ends.")
        return self


class Block(Section):
    """One way of joining parts. With only `of` and `count`, it is that many separate parts in its parent's list."""

    series: Parts = ()
    parallel: Parts = ()
    at_least: Annotated[int, Field(ge=1)] | None = None
    of: Parts = ()
    standby: Parts = ()
    switch: Probability | None = None
    network: Network | None = None
    open_psa: str | None = None
    top: str | None = None
    count: Annotated[int, Field(ge=1, le=MAX_PARTS)] | None = None

    @property
    def shape(self) -> str | None:
        return next((shape for shape in SHAPES if getattr(self, shape)), None)

    @property
    def parts(self) -> "tuple[str | Block, ...]":
        return self.series or self.parallel or self.standby or self.of

    @model_validator(mode="after")
    def _has_one_shape(self) -> Self:
        shapes = [shape for shape in SHAPES if getattr(self, shape)]
        if len(shapes) > 1:
            cause = f"`{shapes[0]}` and `{shapes[1]}` are in one block."
            raise KeyProblem((shapes[1],), cause, "Nest one in the other, as in series: [a, {parallel: [b, c]}].")
        if not shapes and (isinstance(self, System) or not (self.of and self.count)):
            raise ValueError(f"nothing says how the parts are joined.\nAdd one of {', '.join(SHAPES)}.")
        if self.at_least and not self.of:
            raise KeyProblem(("at_least",), "`at_least` has no `of`.", "Write {at_least: 2, of: [a, b, c]}.")
        for key, owner in (("of", "at_least"), ("switch", "standby"), ("top", "open_psa")):
            if shapes and shapes != [owner] and getattr(self, key) not in (None, ()):
                raise KeyProblem((key,), f"`{key}` goes with `{owner}`, not `{shapes[0]}`.", "Remove it.")
        if not shapes and (self.switch is not None or self.top is not None):
            raise ValueError("`of` and `count` alone take no other key.\nRemove the others.")
        if self.count and len(self.parts) != 1:
            cause = "`count` makes separate copies of one part."
            raise KeyProblem(("count",), cause, "Write it as in {at_least: 2, of: pump, count: 3}.")
        return self


class System(Block):
    dependence: DependenceChoice = "measured"
    correlation: Correlation | None = None
    target: ReliabilityTarget | None = None
