"""Arguments and results. fairpick.proto documents the fields of the same names."""
from __future__ import annotations

from dataclasses import dataclass, field
from datetime import date, datetime, timedelta
from typing import Any, Iterable, Literal, Mapping, Sequence, TypedDict, Union
from uuid import UUID

import numpy as np
from numpy.typing import ArrayLike, NDArray

Metric = Literal["euclidean", "manhattan", "angular", "cosine"]
Duration = Union[timedelta, float]
"""A number counts seconds."""
Labels = Union[Iterable[str], Iterable[int], NDArray[Any]]
"""Ids or groups. Integers and UUIDs become text."""
User = Union[str, int, UUID]
Times = Union[Sequence[datetime], ArrayLike]
"""datetime, datetime64 or Unix seconds."""
Attributes = Union[Mapping[str, Any], Iterable[Mapping[str, Any]]]
"""Columns by name, or a DataFrame. A cell is a number, a time, a text, a list, or None or NaN."""
AttributeValue = Union[str, Sequence[str], float]


@dataclass(frozen=True)
class Element:
    id: str
    group: str = ""
    vector: NDArray[np.float32] | None = field(default=None, compare=False)
    score: float | None = None
    time: datetime | None = None
    payload: bytes = b""
    relevance: float | None = field(default=None, compare=False)
    """In a summary for which relevance counted."""
    attributes: Mapping[str, AttributeValue] = field(default_factory=dict, hash=False)


@dataclass(frozen=True)
class Shortfall:
    group: str | None
    """None for a rule on an attribute, and where the summary as a whole is short of k."""
    wanted: int
    found: int
    attribute: str | None = None
    value: str | None = None
    limited_by: list[str] = field(default_factory=list, compare=False, repr=False)
    """The attributes whose rules keep out elements that would help. "" is the group."""
    search_gave_up: bool = field(default=False, compare=False, repr=False)
    """Whether a page without this shortfall may exist, which the bounded search did not find."""


@dataclass(frozen=True)
class Unknown:
    """What a condition or a rule names and no element has."""

    attribute: str
    value: str | None
    """None if it is the attribute itself."""
    stored_as: str | None = field(default=None, repr=False)
    """An attribute that elements have, whose name differs only in case."""


@dataclass(frozen=True)
class Explanation:
    """Why an element is on a page or not."""

    id: str
    rank: int | None
    reason: Literal[
        "shown", "not_held", "excluded", "seen", "filtered", "capped", "too_close", "outranked"
    ]
    detail: str
    price: float | None = None
    """Under targets, in leads."""


@dataclass(frozen=True)
class Standing:
    """One value's exposure in one period."""

    exposure: float
    share: float
    floor: float
    cap: float
    on_track: bool


@dataclass(frozen=True)
class ValueExposure(Standing):
    """Where one value stands under one target in this period, and in the `last` if any."""

    target: int
    attribute: str
    value: str
    price: float
    last: Standing | None


@dataclass(frozen=True, eq=False)
class Kept:
    """The elements that a summary was chosen from."""

    ids: list[str]
    groups: list[str]
    vectors: NDArray[np.float32]


@dataclass(frozen=True)
class Summary:
    elements: list[Element]
    diversity: float | None
    fair: bool
    shortfalls: list[Shortfall]
    seen: int
    retained: int
    kept: Kept | None = field(default=None, repr=False)
    missing: list[str] = field(default_factory=list)
    """The ids of `candidates`, `like` and `away_from` that are not held."""
    complete: bool = False
    """Whether every live element was considered. If not, a shortfall may be the sketch's."""
    unknown: list[Unknown] = field(default_factory=list)
    explanations: list[Explanation] = field(default_factory=list, repr=False)
    stream: str = field(default="", compare=False, repr=False)
    """The stream that answered, by its own name."""

    @property
    def ids(self) -> list[str]:
        return [element.id for element in self.elements]


class Condition(TypedDict, total=False):
    attribute: str
    any_of: Iterable[str | float | date] | None
    none_of: Iterable[str | float | date] | None
    at_least: float | date | None
    at_most: float | date | None
    either: Iterable[Condition] | None
    exists: bool | None


class Boost(TypedDict):
    where: Iterable[Condition] | Condition
    lift: float


class Rule(TypedDict, total=False):
    attribute: str
    min_counts: Mapping[Any, int] | None
    max_counts: Mapping[Any, int] | None
    max_per_value: int | None
    max_per_span: int | None
    span: int | None


class Target(TypedDict, total=False):
    attribute: str
    where: Iterable[Condition] | Condition | None
    min_share: float | None
    max_share: float | None
    min_shares: Mapping[Any, float] | None
    max_shares: Mapping[Any, float] | None


class Fairness(TypedDict, total=False):
    k: int | None
    policy: Literal["equal", "proportional", "none"] | None
    quotas: Mapping[str, int] | None
    min_counts: Mapping[str, int] | None
    max_counts: Mapping[str, int] | None
    max_per_group: int | None


class Settings(TypedDict, total=False):
    targets: Iterable[Target] | None
    period: int | timedelta | None
    max_views: int | None
    seen_for: Duration | None
    index: bool | None


class StreamConfig(Fairness, Settings, total=False):
    """The keywords of create_stream(). None is the same as leaving one out."""

    dimension: int
    metric: Metric | None
    window: int | timedelta | None
    clock: Literal["server", "element"] | None
    max_lead: Duration | None
    algorithm: Literal["auto", "sdm", "sfdm1", "sfdm2", "swdm", "swfdm1", "swfdm2"] | None
    epsilon: float | None
    capacity: int | None
    min_distance: float | None
    max_distance: float | None
    idle_timeout: Duration | None
    keep: Literal["few", "all"] | None
    rules: Iterable[Rule] | None
    sketch_by: Iterable[str] | None
    defaults: SummaryOptions | None
    feature_names: Iterable[str] | None


class StreamUpdate(Fairness, Settings, total=False):
    """The keywords of update_stream(). None leaves a setting as it is, and {} or [] removes it."""

    rules: Iterable[Rule] | None
    max_lead: Duration | None
    idle_timeout: Duration | None
    unset: Iterable[str] | None
    reset_clock: bool | None
    copy_impressions_from: str | None
    defaults: SummaryOptions | None
    feature_names: Iterable[str] | None


class SummaryOptions(Fairness, total=False):
    """The keywords of summary(), watch() and select(). None is the same as leaving one out."""

    window: int | timedelta | None
    on_shortfall: Literal["partial", "fill", "fail"] | None
    exclude: Labels | None
    include: Labels | None
    include_elements: Iterable[Element] | None
    seed: int | None
    diversity_weight: float | None
    no_refine: bool | None
    effort: int | None
    return_vectors: bool | None
    relevance_share: float | None
    away_from: Labels | None
    order: Literal["ranked", "varied"] | None
    query: ArrayLike | None
    query_match: Literal["metric", "dot"] | None
    score_weight: float | None
    candidates: Labels | None
    candidate_scores: ArrayLike | None
    where: Iterable[Condition] | None
    max_staleness: Duration | None
    like: Labels | None
    boosts: Iterable[Boost] | None
    pins: Mapping[Any, int] | None
    explain: Labels | None
    no_defaults: bool | None
    user: User | None
    no_index: bool | None
    previous: Labels | None
    tolerance: float | None
    objective: Literal["apart", "spread", "cover"] | None
    rules: Iterable[Rule] | None


@dataclass(frozen=True)
class Stream:
    name: str
    config: StreamConfig
    """With every default filled in. Empty if the stored record is damaged."""
    seen: int
    retained: int | None
    """From get_stream() only, as are those below."""
    groups: dict[str, int]
    memory_bytes: int | None = field(default=None, compare=False)
    group_count: int | None = field(default=None, compare=False)
    aliases: list[str] = field(default_factory=list, repr=False)
    indexed: int | None = field(default=None, compare=False, repr=False)
