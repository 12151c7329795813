"""Client for fairpick: fair, diverse summaries of streams of vectors.

    client = fairpick.Client("127.0.0.1:50051")
    client.create_stream("shop", dimension=64, k=10, window=100_000)
    client.push("shop", ids, vectors, groups)
    print(client.summary("shop").ids)
"""
from ._client import AsyncClient, Client
from ._connection import Tls
from ._errors import (
    AlreadyExists,
    DataLoss,
    DeadlineExceeded,
    Error,
    FailedPrecondition,
    InvalidArgument,
    LateWarning,
    NotFound,
    PermissionDenied,
    ResourceExhausted,
    Unauthenticated,
    Unavailable,
)
from ._types import (
    Boost,
    Condition,
    Element,
    Explanation,
    Kept,
    Rule,
    Shortfall,
    Standing,
    Stream,
    StreamConfig,
    StreamUpdate,
    Summary,
    SummaryOptions,
    Target,
    Unknown,
    ValueExposure,
)

__all__ = [
    "AlreadyExists",
    "AsyncClient",
    "Boost",
    "Client",
    "Condition",
    "DataLoss",
    "DeadlineExceeded",
    "Element",
    "Error",
    "Explanation",
    "FailedPrecondition",
    "InvalidArgument",
    "Kept",
    "LateWarning",
    "NotFound",
    "PermissionDenied",
    "ResourceExhausted",
    "Rule",
    "Shortfall",
    "Standing",
    "Stream",
    "StreamConfig",
    "StreamUpdate",
    "Summary",
    "SummaryOptions",
    "Target",
    "Tls",
    "Unauthenticated",
    "Unavailable",
    "Unknown",
    "ValueExposure",
]
