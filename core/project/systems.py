"""Systems: reliability block diagrams, networks and fault trees."""

from typing import Annotated, Any, Self

from pydantic import AfterValidator, BeforeValidator, Field, PlainSerializer, PlainValidator, model_validator

from ..remote import is_url
from .components import Correlation, DependenceChoice
from .costs import ModelCosts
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


Part = Annotated[
    "str | Block",
    PlainValidator(_name_or_block, json_schema_input_type="str | Block"),
    PlainSerializer(lambda part: part),
]
Parts = Annotated[tuple[Part, ...], BeforeValidator(_some, json_schema_input_type=Part | list[Part])]
Edge = Annotated[
    tuple[str, str, Part | None],
    BeforeValidator(_edge, json_schema_input_type=Annotated[list[Part | None], Field(min_length=2, max_length=3)]),
]


def _local_files(paths: tuple[str, ...]) -> tuple[str, ...]:
    if any(map(is_url, paths)):
        raise ValueError("only a source's `path` can be a URL.\nCopy the fault tree into the project's folder.")
    return paths


class Network(Section):
    """A network that works while a path of working edges and points connects its two ends.

    A point stands for the part with the same name, and fails when that part does. The two ends and the `junctions`
    are the only points that need not name a part.
    """

    source: str = Field(alias="from")
    """The point at which the path starts."""
    sink: str = Field(alias="to")
    """The point at which the path ends."""
    edges: Annotated[tuple[Edge, ...], Field(min_length=1)]
    """The links: [a, b, part] works while the part does, and [a, b] cannot fail."""
    junctions: Texts = ()
    """Points that only join edges: they are not parts, and cannot fail."""
    directed: bool = False
    """Whether each edge leads only from its first point to its second."""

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
    """A block of a reliability block diagram. With only `of` and `count`, it stands for copies of one part."""

    series: Parts = ()
    """Parts that must all work."""
    parallel: Parts = ()
    """Parts of which at least one must work."""
    at_least: Annotated[int, Field(ge=1)] | None = None
    """How many of the parts in `of` must work (a k-out-of-n block)."""
    of: Parts = ()
    """The parts of an `at_least` block, or the part that `count` copies."""
    standby: Parts = ()
    """Parts in cold standby: the first runs, and the next takes over when it fails."""
    switch: Probability | None = None
    """The probability that each switch-over of a `standby` block succeeds. By default, 1."""
    network: Network | None = None
    """A network that works while a path connects its two ends."""
    open_psa: Annotated[Texts, AfterValidator(_local_files)] = ()
    """The path of a fault tree in the Open-PSA Model Exchange Format, or a list of the files of one model."""
    top: str | None = None
    """The top gate of the fault tree. By default, the gate that no other gate refers to."""
    count: Annotated[int, Field(ge=1, le=MAX_PARTS)] | None = None
    """The number of separate copies of the block's one part."""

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
            raise ValueError("a block of `of` and `count` takes no other key.\nRemove the others.")
        if self.count and len(self.parts) != 1:
            cause = "`count` makes separate copies of one part."
            raise KeyProblem(("count",), cause, "Write it as in {at_least: 2, of: pump, count: 3}.")
        return self


class System(Block):
    """A system: a reliability block diagram or a fault tree."""

    dependence: DependenceChoice = "measured"
    """`measured` allows for units that fail together in the logs; `independent` ignores that."""
    correlation: Correlation | None = None
    """The correlation of being down between any two of the system's units, from 0 to 1."""
    target: ReliabilityTarget | None = None
    """The availability, reliability, MTBF or MTTR that the system must achieve."""
    costs: ModelCosts | None = None
    """What it costs to be down, which puts a price on the actions that would help."""
