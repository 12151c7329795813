from google.protobuf import duration_pb2 as _duration_pb2
from google.protobuf import struct_pb2 as _struct_pb2
from google.protobuf import timestamp_pb2 as _timestamp_pb2
from google.protobuf.internal import containers as _containers
from google.protobuf.internal import enum_type_wrapper as _enum_type_wrapper
from google.protobuf import descriptor as _descriptor
from google.protobuf import message as _message
from typing import ClassVar as _ClassVar, Iterable as _Iterable, Mapping as _Mapping, Optional as _Optional, Union as _Union

ALGORITHM_AUTO: Algorithm
ALGORITHM_SDM: Algorithm
ALGORITHM_SFDM1: Algorithm
ALGORITHM_SFDM2: Algorithm
ALGORITHM_SWDM: Algorithm
ALGORITHM_SWFDM1: Algorithm
ALGORITHM_SWFDM2: Algorithm
ALGORITHM_UNSPECIFIED: Algorithm
CLOCK_ELEMENT: Clock
CLOCK_SERVER: Clock
CLOCK_UNSPECIFIED: Clock
DESCRIPTOR: _descriptor.FileDescriptor
KEEP_ALL: Keep
KEEP_FEW: Keep
KEEP_UNSPECIFIED: Keep
METRIC_ANGULAR: Metric
METRIC_EUCLIDEAN: Metric
METRIC_MANHATTAN: Metric
METRIC_UNSPECIFIED: Metric
OBJECTIVE_APART: Objective
OBJECTIVE_COVER: Objective
OBJECTIVE_SPREAD: Objective
OBJECTIVE_UNSPECIFIED: Objective
ON_SHORTFALL_FAIL: OnShortfall
ON_SHORTFALL_FILL: OnShortfall
ON_SHORTFALL_PARTIAL: OnShortfall
ON_SHORTFALL_UNSPECIFIED: OnShortfall
ORDER_RANKED: Order
ORDER_UNSPECIFIED: Order
ORDER_VARIED: Order
POLICY_EQUAL: Policy
POLICY_NONE: Policy
POLICY_PROPORTIONAL: Policy
POLICY_UNSPECIFIED: Policy
QUERY_MATCH_DOT: QueryMatch
QUERY_MATCH_METRIC: QueryMatch
QUERY_MATCH_UNSPECIFIED: QueryMatch
REASON_CAPPED: Reason
REASON_EXCLUDED: Reason
REASON_FILTERED: Reason
REASON_NOT_HELD: Reason
REASON_OUTRANKED: Reason
REASON_SEEN: Reason
REASON_SHOWN: Reason
REASON_TOO_CLOSE: Reason
REASON_UNSPECIFIED: Reason

class AttributeColumn(_message.Message):
    __slots__ = ["counts", "numbers", "texts"]
    COUNTS_FIELD_NUMBER: _ClassVar[int]
    NUMBERS_FIELD_NUMBER: _ClassVar[int]
    TEXTS_FIELD_NUMBER: _ClassVar[int]
    counts: _containers.RepeatedScalarFieldContainer[int]
    numbers: _containers.RepeatedScalarFieldContainer[float]
    texts: _containers.RepeatedScalarFieldContainer[str]
    def __init__(self, numbers: _Optional[_Iterable[float]] = ..., texts: _Optional[_Iterable[str]] = ..., counts: _Optional[_Iterable[int]] = ...) -> None: ...

class Boost(_message.Message):
    __slots__ = ["lift", "where"]
    LIFT_FIELD_NUMBER: _ClassVar[int]
    WHERE_FIELD_NUMBER: _ClassVar[int]
    lift: float
    where: _containers.RepeatedCompositeFieldContainer[Condition]
    def __init__(self, where: _Optional[_Iterable[_Union[Condition, _Mapping]]] = ..., lift: _Optional[float] = ...) -> None: ...

class Columns(_message.Message):
    __slots__ = ["attributes", "groups", "ids", "payloads", "scores", "time_micros", "vectors"]
    class AttributesEntry(_message.Message):
        __slots__ = ["key", "value"]
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: str
        value: AttributeColumn
        def __init__(self, key: _Optional[str] = ..., value: _Optional[_Union[AttributeColumn, _Mapping]] = ...) -> None: ...
    ATTRIBUTES_FIELD_NUMBER: _ClassVar[int]
    GROUPS_FIELD_NUMBER: _ClassVar[int]
    IDS_FIELD_NUMBER: _ClassVar[int]
    PAYLOADS_FIELD_NUMBER: _ClassVar[int]
    SCORES_FIELD_NUMBER: _ClassVar[int]
    TIME_MICROS_FIELD_NUMBER: _ClassVar[int]
    VECTORS_FIELD_NUMBER: _ClassVar[int]
    attributes: _containers.MessageMap[str, AttributeColumn]
    groups: _containers.RepeatedScalarFieldContainer[str]
    ids: _containers.RepeatedScalarFieldContainer[str]
    payloads: _containers.RepeatedScalarFieldContainer[bytes]
    scores: _containers.RepeatedScalarFieldContainer[float]
    time_micros: _containers.RepeatedScalarFieldContainer[int]
    vectors: _containers.RepeatedScalarFieldContainer[float]
    def __init__(self, ids: _Optional[_Iterable[str]] = ..., groups: _Optional[_Iterable[str]] = ..., vectors: _Optional[_Iterable[float]] = ..., scores: _Optional[_Iterable[float]] = ..., time_micros: _Optional[_Iterable[int]] = ..., payloads: _Optional[_Iterable[bytes]] = ..., attributes: _Optional[_Mapping[str, AttributeColumn]] = ...) -> None: ...

class Condition(_message.Message):
    __slots__ = ["any_of", "any_of_given", "at_least", "at_most", "attribute", "either", "exists", "none_of"]
    ANY_OF_FIELD_NUMBER: _ClassVar[int]
    ANY_OF_GIVEN_FIELD_NUMBER: _ClassVar[int]
    ATTRIBUTE_FIELD_NUMBER: _ClassVar[int]
    AT_LEAST_FIELD_NUMBER: _ClassVar[int]
    AT_MOST_FIELD_NUMBER: _ClassVar[int]
    EITHER_FIELD_NUMBER: _ClassVar[int]
    EXISTS_FIELD_NUMBER: _ClassVar[int]
    NONE_OF_FIELD_NUMBER: _ClassVar[int]
    any_of: _containers.RepeatedScalarFieldContainer[str]
    any_of_given: bool
    at_least: float
    at_most: float
    attribute: str
    either: _containers.RepeatedCompositeFieldContainer[Condition]
    exists: bool
    none_of: _containers.RepeatedScalarFieldContainer[str]
    def __init__(self, attribute: _Optional[str] = ..., any_of: _Optional[_Iterable[str]] = ..., none_of: _Optional[_Iterable[str]] = ..., at_least: _Optional[float] = ..., at_most: _Optional[float] = ..., either: _Optional[_Iterable[_Union[Condition, _Mapping]]] = ..., exists: bool = ..., any_of_given: bool = ...) -> None: ...

class CreateStreamRequest(_message.Message):
    __slots__ = ["config", "name"]
    CONFIG_FIELD_NUMBER: _ClassVar[int]
    NAME_FIELD_NUMBER: _ClassVar[int]
    config: StreamConfig
    name: str
    def __init__(self, name: _Optional[str] = ..., config: _Optional[_Union[StreamConfig, _Mapping]] = ...) -> None: ...

class CreateStreamResponse(_message.Message):
    __slots__ = ["stream"]
    STREAM_FIELD_NUMBER: _ClassVar[int]
    stream: Stream
    def __init__(self, stream: _Optional[_Union[Stream, _Mapping]] = ...) -> None: ...

class DeleteStreamRequest(_message.Message):
    __slots__ = ["name"]
    NAME_FIELD_NUMBER: _ClassVar[int]
    name: str
    def __init__(self, name: _Optional[str] = ...) -> None: ...

class DeleteStreamResponse(_message.Message):
    __slots__ = []
    def __init__(self) -> None: ...

class Element(_message.Message):
    __slots__ = ["attributes", "group", "id", "payload", "relevance", "score", "time", "vector"]
    ATTRIBUTES_FIELD_NUMBER: _ClassVar[int]
    GROUP_FIELD_NUMBER: _ClassVar[int]
    ID_FIELD_NUMBER: _ClassVar[int]
    PAYLOAD_FIELD_NUMBER: _ClassVar[int]
    RELEVANCE_FIELD_NUMBER: _ClassVar[int]
    SCORE_FIELD_NUMBER: _ClassVar[int]
    TIME_FIELD_NUMBER: _ClassVar[int]
    VECTOR_FIELD_NUMBER: _ClassVar[int]
    attributes: _struct_pb2.Struct
    group: str
    id: str
    payload: bytes
    relevance: float
    score: float
    time: _timestamp_pb2.Timestamp
    vector: _containers.RepeatedScalarFieldContainer[float]
    def __init__(self, id: _Optional[str] = ..., group: _Optional[str] = ..., vector: _Optional[_Iterable[float]] = ..., score: _Optional[float] = ..., time: _Optional[_Union[_timestamp_pb2.Timestamp, _Mapping]] = ..., payload: _Optional[bytes] = ..., relevance: _Optional[float] = ..., attributes: _Optional[_Union[_struct_pb2.Struct, _Mapping]] = ...) -> None: ...

class ElementUpdate(_message.Message):
    __slots__ = ["attributes", "group", "id", "payload", "score"]
    ATTRIBUTES_FIELD_NUMBER: _ClassVar[int]
    GROUP_FIELD_NUMBER: _ClassVar[int]
    ID_FIELD_NUMBER: _ClassVar[int]
    PAYLOAD_FIELD_NUMBER: _ClassVar[int]
    SCORE_FIELD_NUMBER: _ClassVar[int]
    attributes: _struct_pb2.Struct
    group: str
    id: str
    payload: bytes
    score: float
    def __init__(self, id: _Optional[str] = ..., group: _Optional[str] = ..., score: _Optional[float] = ..., payload: _Optional[bytes] = ..., attributes: _Optional[_Union[_struct_pb2.Struct, _Mapping]] = ...) -> None: ...

class Explanation(_message.Message):
    __slots__ = ["detail", "id", "price", "rank", "reason"]
    DETAIL_FIELD_NUMBER: _ClassVar[int]
    ID_FIELD_NUMBER: _ClassVar[int]
    PRICE_FIELD_NUMBER: _ClassVar[int]
    RANK_FIELD_NUMBER: _ClassVar[int]
    REASON_FIELD_NUMBER: _ClassVar[int]
    detail: str
    id: str
    price: float
    rank: int
    reason: Reason
    def __init__(self, id: _Optional[str] = ..., rank: _Optional[int] = ..., reason: _Optional[_Union[Reason, str]] = ..., detail: _Optional[str] = ..., price: _Optional[float] = ...) -> None: ...

class ExportStreamRequest(_message.Message):
    __slots__ = ["name"]
    NAME_FIELD_NUMBER: _ClassVar[int]
    name: str
    def __init__(self, name: _Optional[str] = ...) -> None: ...

class ExportStreamResponse(_message.Message):
    __slots__ = ["chunk"]
    CHUNK_FIELD_NUMBER: _ClassVar[int]
    chunk: bytes
    def __init__(self, chunk: _Optional[bytes] = ...) -> None: ...

class Fairness(_message.Message):
    __slots__ = ["k", "max_counts", "max_per_group", "min_counts", "policy", "quotas"]
    class MaxCountsEntry(_message.Message):
        __slots__ = ["key", "value"]
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: str
        value: int
        def __init__(self, key: _Optional[str] = ..., value: _Optional[int] = ...) -> None: ...
    class MinCountsEntry(_message.Message):
        __slots__ = ["key", "value"]
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: str
        value: int
        def __init__(self, key: _Optional[str] = ..., value: _Optional[int] = ...) -> None: ...
    class QuotasEntry(_message.Message):
        __slots__ = ["key", "value"]
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: str
        value: int
        def __init__(self, key: _Optional[str] = ..., value: _Optional[int] = ...) -> None: ...
    K_FIELD_NUMBER: _ClassVar[int]
    MAX_COUNTS_FIELD_NUMBER: _ClassVar[int]
    MAX_PER_GROUP_FIELD_NUMBER: _ClassVar[int]
    MIN_COUNTS_FIELD_NUMBER: _ClassVar[int]
    POLICY_FIELD_NUMBER: _ClassVar[int]
    QUOTAS_FIELD_NUMBER: _ClassVar[int]
    k: int
    max_counts: _containers.ScalarMap[str, int]
    max_per_group: int
    min_counts: _containers.ScalarMap[str, int]
    policy: Policy
    quotas: _containers.ScalarMap[str, int]
    def __init__(self, k: _Optional[int] = ..., policy: _Optional[_Union[Policy, str]] = ..., quotas: _Optional[_Mapping[str, int]] = ..., min_counts: _Optional[_Mapping[str, int]] = ..., max_counts: _Optional[_Mapping[str, int]] = ..., max_per_group: _Optional[int] = ...) -> None: ...

class GetElementsRequest(_message.Message):
    __slots__ = ["ids", "stream"]
    IDS_FIELD_NUMBER: _ClassVar[int]
    STREAM_FIELD_NUMBER: _ClassVar[int]
    ids: _containers.RepeatedScalarFieldContainer[str]
    stream: str
    def __init__(self, stream: _Optional[str] = ..., ids: _Optional[_Iterable[str]] = ...) -> None: ...

class GetElementsResponse(_message.Message):
    __slots__ = ["elements", "missing"]
    ELEMENTS_FIELD_NUMBER: _ClassVar[int]
    MISSING_FIELD_NUMBER: _ClassVar[int]
    elements: _containers.RepeatedCompositeFieldContainer[Element]
    missing: _containers.RepeatedScalarFieldContainer[str]
    def __init__(self, elements: _Optional[_Iterable[_Union[Element, _Mapping]]] = ..., missing: _Optional[_Iterable[str]] = ...) -> None: ...

class GetExposureRequest(_message.Message):
    __slots__ = ["page_size", "page_token", "stream"]
    PAGE_SIZE_FIELD_NUMBER: _ClassVar[int]
    PAGE_TOKEN_FIELD_NUMBER: _ClassVar[int]
    STREAM_FIELD_NUMBER: _ClassVar[int]
    page_size: int
    page_token: str
    stream: str
    def __init__(self, stream: _Optional[str] = ..., page_size: _Optional[int] = ..., page_token: _Optional[str] = ...) -> None: ...

class GetExposureResponse(_message.Message):
    __slots__ = ["impressions", "next_page_token", "not_held", "values"]
    IMPRESSIONS_FIELD_NUMBER: _ClassVar[int]
    NEXT_PAGE_TOKEN_FIELD_NUMBER: _ClassVar[int]
    NOT_HELD_FIELD_NUMBER: _ClassVar[int]
    VALUES_FIELD_NUMBER: _ClassVar[int]
    impressions: int
    next_page_token: str
    not_held: int
    values: _containers.RepeatedCompositeFieldContainer[ValueExposure]
    def __init__(self, values: _Optional[_Iterable[_Union[ValueExposure, _Mapping]]] = ..., next_page_token: _Optional[str] = ..., impressions: _Optional[int] = ..., not_held: _Optional[int] = ...) -> None: ...

class GetStreamRequest(_message.Message):
    __slots__ = ["max_groups", "name"]
    MAX_GROUPS_FIELD_NUMBER: _ClassVar[int]
    NAME_FIELD_NUMBER: _ClassVar[int]
    max_groups: int
    name: str
    def __init__(self, name: _Optional[str] = ..., max_groups: _Optional[int] = ...) -> None: ...

class GetStreamResponse(_message.Message):
    __slots__ = ["stream"]
    STREAM_FIELD_NUMBER: _ClassVar[int]
    stream: Stream
    def __init__(self, stream: _Optional[_Union[Stream, _Mapping]] = ...) -> None: ...

class GetSummariesRequest(_message.Message):
    __slots__ = ["options", "rows", "stream", "streams"]
    OPTIONS_FIELD_NUMBER: _ClassVar[int]
    ROWS_FIELD_NUMBER: _ClassVar[int]
    STREAMS_FIELD_NUMBER: _ClassVar[int]
    STREAM_FIELD_NUMBER: _ClassVar[int]
    options: SummaryOptions
    rows: _containers.RepeatedCompositeFieldContainer[SummaryOptions]
    stream: str
    streams: _containers.RepeatedScalarFieldContainer[str]
    def __init__(self, stream: _Optional[str] = ..., streams: _Optional[_Iterable[str]] = ..., options: _Optional[_Union[SummaryOptions, _Mapping]] = ..., rows: _Optional[_Iterable[_Union[SummaryOptions, _Mapping]]] = ...) -> None: ...

class GetSummariesResponse(_message.Message):
    __slots__ = ["summaries"]
    SUMMARIES_FIELD_NUMBER: _ClassVar[int]
    summaries: _containers.RepeatedCompositeFieldContainer[Summary]
    def __init__(self, summaries: _Optional[_Iterable[_Union[Summary, _Mapping]]] = ...) -> None: ...

class GetSummaryRequest(_message.Message):
    __slots__ = ["max_kept", "options", "return_kept", "stream", "streams"]
    MAX_KEPT_FIELD_NUMBER: _ClassVar[int]
    OPTIONS_FIELD_NUMBER: _ClassVar[int]
    RETURN_KEPT_FIELD_NUMBER: _ClassVar[int]
    STREAMS_FIELD_NUMBER: _ClassVar[int]
    STREAM_FIELD_NUMBER: _ClassVar[int]
    max_kept: int
    options: SummaryOptions
    return_kept: bool
    stream: str
    streams: _containers.RepeatedScalarFieldContainer[str]
    def __init__(self, stream: _Optional[str] = ..., options: _Optional[_Union[SummaryOptions, _Mapping]] = ..., streams: _Optional[_Iterable[str]] = ..., return_kept: bool = ..., max_kept: _Optional[int] = ...) -> None: ...

class GetSummaryResponse(_message.Message):
    __slots__ = ["kept", "summary"]
    KEPT_FIELD_NUMBER: _ClassVar[int]
    SUMMARY_FIELD_NUMBER: _ClassVar[int]
    kept: Columns
    summary: Summary
    def __init__(self, summary: _Optional[_Union[Summary, _Mapping]] = ..., kept: _Optional[_Union[Columns, _Mapping]] = ...) -> None: ...

class ImportStreamRequest(_message.Message):
    __slots__ = ["chunk", "name"]
    CHUNK_FIELD_NUMBER: _ClassVar[int]
    NAME_FIELD_NUMBER: _ClassVar[int]
    chunk: bytes
    name: str
    def __init__(self, name: _Optional[str] = ..., chunk: _Optional[bytes] = ...) -> None: ...

class ImportStreamResponse(_message.Message):
    __slots__ = ["stream"]
    STREAM_FIELD_NUMBER: _ClassVar[int]
    stream: Stream
    def __init__(self, stream: _Optional[_Union[Stream, _Mapping]] = ...) -> None: ...

class ListElementsRequest(_message.Message):
    __slots__ = ["page_size", "page_token", "stream", "where"]
    PAGE_SIZE_FIELD_NUMBER: _ClassVar[int]
    PAGE_TOKEN_FIELD_NUMBER: _ClassVar[int]
    STREAM_FIELD_NUMBER: _ClassVar[int]
    WHERE_FIELD_NUMBER: _ClassVar[int]
    page_size: int
    page_token: str
    stream: str
    where: _containers.RepeatedCompositeFieldContainer[Condition]
    def __init__(self, stream: _Optional[str] = ..., where: _Optional[_Iterable[_Union[Condition, _Mapping]]] = ..., page_size: _Optional[int] = ..., page_token: _Optional[str] = ...) -> None: ...

class ListElementsResponse(_message.Message):
    __slots__ = ["elements", "next_page_token"]
    ELEMENTS_FIELD_NUMBER: _ClassVar[int]
    NEXT_PAGE_TOKEN_FIELD_NUMBER: _ClassVar[int]
    elements: _containers.RepeatedCompositeFieldContainer[Element]
    next_page_token: str
    def __init__(self, elements: _Optional[_Iterable[_Union[Element, _Mapping]]] = ..., next_page_token: _Optional[str] = ...) -> None: ...

class ListStreamsRequest(_message.Message):
    __slots__ = ["page_size", "page_token", "prefix"]
    PAGE_SIZE_FIELD_NUMBER: _ClassVar[int]
    PAGE_TOKEN_FIELD_NUMBER: _ClassVar[int]
    PREFIX_FIELD_NUMBER: _ClassVar[int]
    page_size: int
    page_token: str
    prefix: str
    def __init__(self, page_size: _Optional[int] = ..., page_token: _Optional[str] = ..., prefix: _Optional[str] = ...) -> None: ...

class ListStreamsResponse(_message.Message):
    __slots__ = ["next_page_token", "streams"]
    NEXT_PAGE_TOKEN_FIELD_NUMBER: _ClassVar[int]
    STREAMS_FIELD_NUMBER: _ClassVar[int]
    next_page_token: str
    streams: _containers.RepeatedCompositeFieldContainer[Stream]
    def __init__(self, streams: _Optional[_Iterable[_Union[Stream, _Mapping]]] = ..., next_page_token: _Optional[str] = ...) -> None: ...

class Period(_message.Message):
    __slots__ = ["count", "duration"]
    COUNT_FIELD_NUMBER: _ClassVar[int]
    DURATION_FIELD_NUMBER: _ClassVar[int]
    count: int
    duration: _duration_pb2.Duration
    def __init__(self, count: _Optional[int] = ..., duration: _Optional[_Union[_duration_pb2.Duration, _Mapping]] = ...) -> None: ...

class Producer(_message.Message):
    __slots__ = ["id", "sequence"]
    ID_FIELD_NUMBER: _ClassVar[int]
    SEQUENCE_FIELD_NUMBER: _ClassVar[int]
    id: str
    sequence: int
    def __init__(self, id: _Optional[str] = ..., sequence: _Optional[int] = ...) -> None: ...

class PushBatchRequest(_message.Message):
    __slots__ = ["columns", "elements", "producer", "stream"]
    COLUMNS_FIELD_NUMBER: _ClassVar[int]
    ELEMENTS_FIELD_NUMBER: _ClassVar[int]
    PRODUCER_FIELD_NUMBER: _ClassVar[int]
    STREAM_FIELD_NUMBER: _ClassVar[int]
    columns: Columns
    elements: _containers.RepeatedCompositeFieldContainer[Element]
    producer: Producer
    stream: str
    def __init__(self, stream: _Optional[str] = ..., elements: _Optional[_Iterable[_Union[Element, _Mapping]]] = ..., columns: _Optional[_Union[Columns, _Mapping]] = ..., producer: _Optional[_Union[Producer, _Mapping]] = ...) -> None: ...

class PushBatchResponse(_message.Message):
    __slots__ = ["duplicate", "late", "seen"]
    DUPLICATE_FIELD_NUMBER: _ClassVar[int]
    LATE_FIELD_NUMBER: _ClassVar[int]
    SEEN_FIELD_NUMBER: _ClassVar[int]
    duplicate: bool
    late: int
    seen: int
    def __init__(self, seen: _Optional[int] = ..., duplicate: bool = ..., late: _Optional[int] = ...) -> None: ...

class PushRequest(_message.Message):
    __slots__ = ["columns", "elements", "producer", "stream"]
    COLUMNS_FIELD_NUMBER: _ClassVar[int]
    ELEMENTS_FIELD_NUMBER: _ClassVar[int]
    PRODUCER_FIELD_NUMBER: _ClassVar[int]
    STREAM_FIELD_NUMBER: _ClassVar[int]
    columns: Columns
    elements: _containers.RepeatedCompositeFieldContainer[Element]
    producer: Producer
    stream: str
    def __init__(self, stream: _Optional[str] = ..., elements: _Optional[_Iterable[_Union[Element, _Mapping]]] = ..., columns: _Optional[_Union[Columns, _Mapping]] = ..., producer: _Optional[_Union[Producer, _Mapping]] = ...) -> None: ...

class PushResponse(_message.Message):
    __slots__ = ["duplicate", "late", "seen"]
    DUPLICATE_FIELD_NUMBER: _ClassVar[int]
    LATE_FIELD_NUMBER: _ClassVar[int]
    SEEN_FIELD_NUMBER: _ClassVar[int]
    duplicate: bool
    late: int
    seen: int
    def __init__(self, seen: _Optional[int] = ..., duplicate: bool = ..., late: _Optional[int] = ...) -> None: ...

class RecordImpressionsRequest(_message.Message):
    __slots__ = ["ids", "places", "producer", "stream", "users"]
    IDS_FIELD_NUMBER: _ClassVar[int]
    PLACES_FIELD_NUMBER: _ClassVar[int]
    PRODUCER_FIELD_NUMBER: _ClassVar[int]
    STREAM_FIELD_NUMBER: _ClassVar[int]
    USERS_FIELD_NUMBER: _ClassVar[int]
    ids: _containers.RepeatedScalarFieldContainer[str]
    places: _containers.RepeatedScalarFieldContainer[int]
    producer: Producer
    stream: str
    users: _containers.RepeatedScalarFieldContainer[str]
    def __init__(self, stream: _Optional[str] = ..., ids: _Optional[_Iterable[str]] = ..., places: _Optional[_Iterable[int]] = ..., users: _Optional[_Iterable[str]] = ..., producer: _Optional[_Union[Producer, _Mapping]] = ...) -> None: ...

class RecordImpressionsResponse(_message.Message):
    __slots__ = ["duplicate", "not_held"]
    DUPLICATE_FIELD_NUMBER: _ClassVar[int]
    NOT_HELD_FIELD_NUMBER: _ClassVar[int]
    duplicate: bool
    not_held: int
    def __init__(self, not_held: _Optional[int] = ..., duplicate: bool = ...) -> None: ...

class RemoveElementsRequest(_message.Message):
    __slots__ = ["ids", "stream", "time", "where"]
    IDS_FIELD_NUMBER: _ClassVar[int]
    STREAM_FIELD_NUMBER: _ClassVar[int]
    TIME_FIELD_NUMBER: _ClassVar[int]
    WHERE_FIELD_NUMBER: _ClassVar[int]
    ids: _containers.RepeatedScalarFieldContainer[str]
    stream: str
    time: _timestamp_pb2.Timestamp
    where: _containers.RepeatedCompositeFieldContainer[Condition]
    def __init__(self, stream: _Optional[str] = ..., ids: _Optional[_Iterable[str]] = ..., where: _Optional[_Iterable[_Union[Condition, _Mapping]]] = ..., time: _Optional[_Union[_timestamp_pb2.Timestamp, _Mapping]] = ...) -> None: ...

class RemoveElementsResponse(_message.Message):
    __slots__ = ["removed"]
    REMOVED_FIELD_NUMBER: _ClassVar[int]
    removed: int
    def __init__(self, removed: _Optional[int] = ...) -> None: ...

class Rule(_message.Message):
    __slots__ = ["attribute", "max_counts", "max_per_span", "max_per_value", "min_counts", "span"]
    class MaxCountsEntry(_message.Message):
        __slots__ = ["key", "value"]
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: str
        value: int
        def __init__(self, key: _Optional[str] = ..., value: _Optional[int] = ...) -> None: ...
    class MinCountsEntry(_message.Message):
        __slots__ = ["key", "value"]
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: str
        value: int
        def __init__(self, key: _Optional[str] = ..., value: _Optional[int] = ...) -> None: ...
    ATTRIBUTE_FIELD_NUMBER: _ClassVar[int]
    MAX_COUNTS_FIELD_NUMBER: _ClassVar[int]
    MAX_PER_SPAN_FIELD_NUMBER: _ClassVar[int]
    MAX_PER_VALUE_FIELD_NUMBER: _ClassVar[int]
    MIN_COUNTS_FIELD_NUMBER: _ClassVar[int]
    SPAN_FIELD_NUMBER: _ClassVar[int]
    attribute: str
    max_counts: _containers.ScalarMap[str, int]
    max_per_span: int
    max_per_value: int
    min_counts: _containers.ScalarMap[str, int]
    span: int
    def __init__(self, attribute: _Optional[str] = ..., min_counts: _Optional[_Mapping[str, int]] = ..., max_counts: _Optional[_Mapping[str, int]] = ..., max_per_value: _Optional[int] = ..., max_per_span: _Optional[int] = ..., span: _Optional[int] = ...) -> None: ...

class SelectRequest(_message.Message):
    __slots__ = ["columns", "dimension", "elements", "metric", "options"]
    COLUMNS_FIELD_NUMBER: _ClassVar[int]
    DIMENSION_FIELD_NUMBER: _ClassVar[int]
    ELEMENTS_FIELD_NUMBER: _ClassVar[int]
    METRIC_FIELD_NUMBER: _ClassVar[int]
    OPTIONS_FIELD_NUMBER: _ClassVar[int]
    columns: Columns
    dimension: int
    elements: _containers.RepeatedCompositeFieldContainer[Element]
    metric: Metric
    options: SummaryOptions
    def __init__(self, elements: _Optional[_Iterable[_Union[Element, _Mapping]]] = ..., columns: _Optional[_Union[Columns, _Mapping]] = ..., dimension: _Optional[int] = ..., metric: _Optional[_Union[Metric, str]] = ..., options: _Optional[_Union[SummaryOptions, _Mapping]] = ...) -> None: ...

class SelectResponse(_message.Message):
    __slots__ = ["summary"]
    SUMMARY_FIELD_NUMBER: _ClassVar[int]
    summary: Summary
    def __init__(self, summary: _Optional[_Union[Summary, _Mapping]] = ...) -> None: ...

class SetAliasRequest(_message.Message):
    __slots__ = ["alias", "stream"]
    ALIAS_FIELD_NUMBER: _ClassVar[int]
    STREAM_FIELD_NUMBER: _ClassVar[int]
    alias: str
    stream: str
    def __init__(self, alias: _Optional[str] = ..., stream: _Optional[str] = ...) -> None: ...

class SetAliasResponse(_message.Message):
    __slots__ = []
    def __init__(self) -> None: ...

class Shortfall(_message.Message):
    __slots__ = ["attribute", "found", "group", "limited_by", "search_gave_up", "value", "wanted"]
    ATTRIBUTE_FIELD_NUMBER: _ClassVar[int]
    FOUND_FIELD_NUMBER: _ClassVar[int]
    GROUP_FIELD_NUMBER: _ClassVar[int]
    LIMITED_BY_FIELD_NUMBER: _ClassVar[int]
    SEARCH_GAVE_UP_FIELD_NUMBER: _ClassVar[int]
    VALUE_FIELD_NUMBER: _ClassVar[int]
    WANTED_FIELD_NUMBER: _ClassVar[int]
    attribute: str
    found: int
    group: str
    limited_by: _containers.RepeatedScalarFieldContainer[str]
    search_gave_up: bool
    value: str
    wanted: int
    def __init__(self, group: _Optional[str] = ..., wanted: _Optional[int] = ..., found: _Optional[int] = ..., attribute: _Optional[str] = ..., value: _Optional[str] = ..., limited_by: _Optional[_Iterable[str]] = ..., search_gave_up: bool = ...) -> None: ...

class Standing(_message.Message):
    __slots__ = ["cap", "exposure", "floor", "on_track", "share"]
    CAP_FIELD_NUMBER: _ClassVar[int]
    EXPOSURE_FIELD_NUMBER: _ClassVar[int]
    FLOOR_FIELD_NUMBER: _ClassVar[int]
    ON_TRACK_FIELD_NUMBER: _ClassVar[int]
    SHARE_FIELD_NUMBER: _ClassVar[int]
    cap: float
    exposure: float
    floor: float
    on_track: bool
    share: float
    def __init__(self, exposure: _Optional[float] = ..., share: _Optional[float] = ..., floor: _Optional[float] = ..., cap: _Optional[float] = ..., on_track: bool = ...) -> None: ...

class Stream(_message.Message):
    __slots__ = ["aliases", "config", "group_count", "groups", "indexed", "memory_bytes", "name", "retained", "seen"]
    class GroupsEntry(_message.Message):
        __slots__ = ["key", "value"]
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: str
        value: int
        def __init__(self, key: _Optional[str] = ..., value: _Optional[int] = ...) -> None: ...
    ALIASES_FIELD_NUMBER: _ClassVar[int]
    CONFIG_FIELD_NUMBER: _ClassVar[int]
    GROUPS_FIELD_NUMBER: _ClassVar[int]
    GROUP_COUNT_FIELD_NUMBER: _ClassVar[int]
    INDEXED_FIELD_NUMBER: _ClassVar[int]
    MEMORY_BYTES_FIELD_NUMBER: _ClassVar[int]
    NAME_FIELD_NUMBER: _ClassVar[int]
    RETAINED_FIELD_NUMBER: _ClassVar[int]
    SEEN_FIELD_NUMBER: _ClassVar[int]
    aliases: _containers.RepeatedScalarFieldContainer[str]
    config: StreamConfig
    group_count: int
    groups: _containers.ScalarMap[str, int]
    indexed: int
    memory_bytes: int
    name: str
    retained: int
    seen: int
    def __init__(self, name: _Optional[str] = ..., config: _Optional[_Union[StreamConfig, _Mapping]] = ..., seen: _Optional[int] = ..., retained: _Optional[int] = ..., groups: _Optional[_Mapping[str, int]] = ..., memory_bytes: _Optional[int] = ..., group_count: _Optional[int] = ..., aliases: _Optional[_Iterable[str]] = ..., indexed: _Optional[int] = ...) -> None: ...

class StreamConfig(_message.Message):
    __slots__ = ["algorithm", "capacity", "defaults", "dimension", "epsilon", "fairness", "feature_names", "idle_timeout", "index", "keep", "max_distance", "max_views", "metric", "min_distance", "period", "rules", "seen_for", "sketch_by", "targets", "window"]
    ALGORITHM_FIELD_NUMBER: _ClassVar[int]
    CAPACITY_FIELD_NUMBER: _ClassVar[int]
    DEFAULTS_FIELD_NUMBER: _ClassVar[int]
    DIMENSION_FIELD_NUMBER: _ClassVar[int]
    EPSILON_FIELD_NUMBER: _ClassVar[int]
    FAIRNESS_FIELD_NUMBER: _ClassVar[int]
    FEATURE_NAMES_FIELD_NUMBER: _ClassVar[int]
    IDLE_TIMEOUT_FIELD_NUMBER: _ClassVar[int]
    INDEX_FIELD_NUMBER: _ClassVar[int]
    KEEP_FIELD_NUMBER: _ClassVar[int]
    MAX_DISTANCE_FIELD_NUMBER: _ClassVar[int]
    MAX_VIEWS_FIELD_NUMBER: _ClassVar[int]
    METRIC_FIELD_NUMBER: _ClassVar[int]
    MIN_DISTANCE_FIELD_NUMBER: _ClassVar[int]
    PERIOD_FIELD_NUMBER: _ClassVar[int]
    RULES_FIELD_NUMBER: _ClassVar[int]
    SEEN_FOR_FIELD_NUMBER: _ClassVar[int]
    SKETCH_BY_FIELD_NUMBER: _ClassVar[int]
    TARGETS_FIELD_NUMBER: _ClassVar[int]
    WINDOW_FIELD_NUMBER: _ClassVar[int]
    algorithm: Algorithm
    capacity: int
    defaults: SummaryOptions
    dimension: int
    epsilon: float
    fairness: Fairness
    feature_names: _containers.RepeatedScalarFieldContainer[str]
    idle_timeout: _duration_pb2.Duration
    index: bool
    keep: Keep
    max_distance: float
    max_views: int
    metric: Metric
    min_distance: float
    period: Period
    rules: _containers.RepeatedCompositeFieldContainer[Rule]
    seen_for: _duration_pb2.Duration
    sketch_by: _containers.RepeatedScalarFieldContainer[str]
    targets: _containers.RepeatedCompositeFieldContainer[Target]
    window: Window
    def __init__(self, dimension: _Optional[int] = ..., metric: _Optional[_Union[Metric, str]] = ..., fairness: _Optional[_Union[Fairness, _Mapping]] = ..., window: _Optional[_Union[Window, _Mapping]] = ..., algorithm: _Optional[_Union[Algorithm, str]] = ..., epsilon: _Optional[float] = ..., capacity: _Optional[int] = ..., min_distance: _Optional[float] = ..., max_distance: _Optional[float] = ..., idle_timeout: _Optional[_Union[_duration_pb2.Duration, _Mapping]] = ..., keep: _Optional[_Union[Keep, str]] = ..., rules: _Optional[_Iterable[_Union[Rule, _Mapping]]] = ..., sketch_by: _Optional[_Iterable[str]] = ..., feature_names: _Optional[_Iterable[str]] = ..., defaults: _Optional[_Union[SummaryOptions, _Mapping]] = ..., targets: _Optional[_Iterable[_Union[Target, _Mapping]]] = ..., period: _Optional[_Union[Period, _Mapping]] = ..., max_views: _Optional[int] = ..., seen_for: _Optional[_Union[_duration_pb2.Duration, _Mapping]] = ..., index: bool = ...) -> None: ...

class Summary(_message.Message):
    __slots__ = ["complete", "diversity", "elements", "explanations", "fair", "missing", "retained", "seen", "shortfalls", "stream", "unknown"]
    COMPLETE_FIELD_NUMBER: _ClassVar[int]
    DIVERSITY_FIELD_NUMBER: _ClassVar[int]
    ELEMENTS_FIELD_NUMBER: _ClassVar[int]
    EXPLANATIONS_FIELD_NUMBER: _ClassVar[int]
    FAIR_FIELD_NUMBER: _ClassVar[int]
    MISSING_FIELD_NUMBER: _ClassVar[int]
    RETAINED_FIELD_NUMBER: _ClassVar[int]
    SEEN_FIELD_NUMBER: _ClassVar[int]
    SHORTFALLS_FIELD_NUMBER: _ClassVar[int]
    STREAM_FIELD_NUMBER: _ClassVar[int]
    UNKNOWN_FIELD_NUMBER: _ClassVar[int]
    complete: bool
    diversity: float
    elements: _containers.RepeatedCompositeFieldContainer[Element]
    explanations: _containers.RepeatedCompositeFieldContainer[Explanation]
    fair: bool
    missing: _containers.RepeatedScalarFieldContainer[str]
    retained: int
    seen: int
    shortfalls: _containers.RepeatedCompositeFieldContainer[Shortfall]
    stream: str
    unknown: _containers.RepeatedCompositeFieldContainer[Unknown]
    def __init__(self, elements: _Optional[_Iterable[_Union[Element, _Mapping]]] = ..., diversity: _Optional[float] = ..., fair: bool = ..., shortfalls: _Optional[_Iterable[_Union[Shortfall, _Mapping]]] = ..., seen: _Optional[int] = ..., retained: _Optional[int] = ..., missing: _Optional[_Iterable[str]] = ..., complete: bool = ..., unknown: _Optional[_Iterable[_Union[Unknown, _Mapping]]] = ..., explanations: _Optional[_Iterable[_Union[Explanation, _Mapping]]] = ..., stream: _Optional[str] = ...) -> None: ...

class SummaryOptions(_message.Message):
    __slots__ = ["away_from", "boosts", "candidate_scores", "candidates", "candidates_given", "diversity_weight", "effort", "exclude", "explain", "fairness", "include", "include_elements", "like", "max_staleness", "no_defaults", "no_index", "no_refine", "objective", "on_shortfall", "order", "pins", "previous", "query", "query_match", "relevance_share", "return_vectors", "rules", "score_weight", "seed", "tolerance", "user", "where", "window_count", "window_duration"]
    class PinsEntry(_message.Message):
        __slots__ = ["key", "value"]
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: str
        value: int
        def __init__(self, key: _Optional[str] = ..., value: _Optional[int] = ...) -> None: ...
    AWAY_FROM_FIELD_NUMBER: _ClassVar[int]
    BOOSTS_FIELD_NUMBER: _ClassVar[int]
    CANDIDATES_FIELD_NUMBER: _ClassVar[int]
    CANDIDATES_GIVEN_FIELD_NUMBER: _ClassVar[int]
    CANDIDATE_SCORES_FIELD_NUMBER: _ClassVar[int]
    DIVERSITY_WEIGHT_FIELD_NUMBER: _ClassVar[int]
    EFFORT_FIELD_NUMBER: _ClassVar[int]
    EXCLUDE_FIELD_NUMBER: _ClassVar[int]
    EXPLAIN_FIELD_NUMBER: _ClassVar[int]
    FAIRNESS_FIELD_NUMBER: _ClassVar[int]
    INCLUDE_ELEMENTS_FIELD_NUMBER: _ClassVar[int]
    INCLUDE_FIELD_NUMBER: _ClassVar[int]
    LIKE_FIELD_NUMBER: _ClassVar[int]
    MAX_STALENESS_FIELD_NUMBER: _ClassVar[int]
    NO_DEFAULTS_FIELD_NUMBER: _ClassVar[int]
    NO_INDEX_FIELD_NUMBER: _ClassVar[int]
    NO_REFINE_FIELD_NUMBER: _ClassVar[int]
    OBJECTIVE_FIELD_NUMBER: _ClassVar[int]
    ON_SHORTFALL_FIELD_NUMBER: _ClassVar[int]
    ORDER_FIELD_NUMBER: _ClassVar[int]
    PINS_FIELD_NUMBER: _ClassVar[int]
    PREVIOUS_FIELD_NUMBER: _ClassVar[int]
    QUERY_FIELD_NUMBER: _ClassVar[int]
    QUERY_MATCH_FIELD_NUMBER: _ClassVar[int]
    RELEVANCE_SHARE_FIELD_NUMBER: _ClassVar[int]
    RETURN_VECTORS_FIELD_NUMBER: _ClassVar[int]
    RULES_FIELD_NUMBER: _ClassVar[int]
    SCORE_WEIGHT_FIELD_NUMBER: _ClassVar[int]
    SEED_FIELD_NUMBER: _ClassVar[int]
    TOLERANCE_FIELD_NUMBER: _ClassVar[int]
    USER_FIELD_NUMBER: _ClassVar[int]
    WHERE_FIELD_NUMBER: _ClassVar[int]
    WINDOW_COUNT_FIELD_NUMBER: _ClassVar[int]
    WINDOW_DURATION_FIELD_NUMBER: _ClassVar[int]
    away_from: _containers.RepeatedScalarFieldContainer[str]
    boosts: _containers.RepeatedCompositeFieldContainer[Boost]
    candidate_scores: _containers.RepeatedScalarFieldContainer[float]
    candidates: _containers.RepeatedScalarFieldContainer[str]
    candidates_given: bool
    diversity_weight: float
    effort: int
    exclude: _containers.RepeatedScalarFieldContainer[str]
    explain: _containers.RepeatedScalarFieldContainer[str]
    fairness: Fairness
    include: _containers.RepeatedScalarFieldContainer[str]
    include_elements: _containers.RepeatedCompositeFieldContainer[Element]
    like: _containers.RepeatedScalarFieldContainer[str]
    max_staleness: _duration_pb2.Duration
    no_defaults: bool
    no_index: bool
    no_refine: bool
    objective: Objective
    on_shortfall: OnShortfall
    order: Order
    pins: _containers.ScalarMap[str, int]
    previous: _containers.RepeatedScalarFieldContainer[str]
    query: _containers.RepeatedScalarFieldContainer[float]
    query_match: QueryMatch
    relevance_share: float
    return_vectors: bool
    rules: _containers.RepeatedCompositeFieldContainer[Rule]
    score_weight: float
    seed: int
    tolerance: float
    user: str
    where: _containers.RepeatedCompositeFieldContainer[Condition]
    window_count: int
    window_duration: _duration_pb2.Duration
    def __init__(self, fairness: _Optional[_Union[Fairness, _Mapping]] = ..., window_count: _Optional[int] = ..., window_duration: _Optional[_Union[_duration_pb2.Duration, _Mapping]] = ..., on_shortfall: _Optional[_Union[OnShortfall, str]] = ..., exclude: _Optional[_Iterable[str]] = ..., include: _Optional[_Iterable[str]] = ..., include_elements: _Optional[_Iterable[_Union[Element, _Mapping]]] = ..., seed: _Optional[int] = ..., diversity_weight: _Optional[float] = ..., no_refine: bool = ..., effort: _Optional[int] = ..., return_vectors: bool = ..., relevance_share: _Optional[float] = ..., away_from: _Optional[_Iterable[str]] = ..., order: _Optional[_Union[Order, str]] = ..., query: _Optional[_Iterable[float]] = ..., query_match: _Optional[_Union[QueryMatch, str]] = ..., score_weight: _Optional[float] = ..., candidates: _Optional[_Iterable[str]] = ..., candidate_scores: _Optional[_Iterable[float]] = ..., where: _Optional[_Iterable[_Union[Condition, _Mapping]]] = ..., rules: _Optional[_Iterable[_Union[Rule, _Mapping]]] = ..., max_staleness: _Optional[_Union[_duration_pb2.Duration, _Mapping]] = ..., candidates_given: bool = ..., like: _Optional[_Iterable[str]] = ..., boosts: _Optional[_Iterable[_Union[Boost, _Mapping]]] = ..., pins: _Optional[_Mapping[str, int]] = ..., explain: _Optional[_Iterable[str]] = ..., no_defaults: bool = ..., user: _Optional[str] = ..., no_index: bool = ..., previous: _Optional[_Iterable[str]] = ..., tolerance: _Optional[float] = ..., objective: _Optional[_Union[Objective, str]] = ...) -> None: ...

class Target(_message.Message):
    __slots__ = ["attribute", "max_share", "max_shares", "min_share", "min_shares", "where"]
    class MaxSharesEntry(_message.Message):
        __slots__ = ["key", "value"]
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: str
        value: float
        def __init__(self, key: _Optional[str] = ..., value: _Optional[float] = ...) -> None: ...
    class MinSharesEntry(_message.Message):
        __slots__ = ["key", "value"]
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: str
        value: float
        def __init__(self, key: _Optional[str] = ..., value: _Optional[float] = ...) -> None: ...
    ATTRIBUTE_FIELD_NUMBER: _ClassVar[int]
    MAX_SHARES_FIELD_NUMBER: _ClassVar[int]
    MAX_SHARE_FIELD_NUMBER: _ClassVar[int]
    MIN_SHARES_FIELD_NUMBER: _ClassVar[int]
    MIN_SHARE_FIELD_NUMBER: _ClassVar[int]
    WHERE_FIELD_NUMBER: _ClassVar[int]
    attribute: str
    max_share: float
    max_shares: _containers.ScalarMap[str, float]
    min_share: float
    min_shares: _containers.ScalarMap[str, float]
    where: _containers.RepeatedCompositeFieldContainer[Condition]
    def __init__(self, attribute: _Optional[str] = ..., where: _Optional[_Iterable[_Union[Condition, _Mapping]]] = ..., min_share: _Optional[float] = ..., max_share: _Optional[float] = ..., min_shares: _Optional[_Mapping[str, float]] = ..., max_shares: _Optional[_Mapping[str, float]] = ...) -> None: ...

class Unknown(_message.Message):
    __slots__ = ["attribute", "stored_as", "value"]
    ATTRIBUTE_FIELD_NUMBER: _ClassVar[int]
    STORED_AS_FIELD_NUMBER: _ClassVar[int]
    VALUE_FIELD_NUMBER: _ClassVar[int]
    attribute: str
    stored_as: str
    value: str
    def __init__(self, attribute: _Optional[str] = ..., value: _Optional[str] = ..., stored_as: _Optional[str] = ...) -> None: ...

class UpdateElementsRequest(_message.Message):
    __slots__ = ["columns", "elements", "producer", "stream", "unset"]
    COLUMNS_FIELD_NUMBER: _ClassVar[int]
    ELEMENTS_FIELD_NUMBER: _ClassVar[int]
    PRODUCER_FIELD_NUMBER: _ClassVar[int]
    STREAM_FIELD_NUMBER: _ClassVar[int]
    UNSET_FIELD_NUMBER: _ClassVar[int]
    columns: Columns
    elements: _containers.RepeatedCompositeFieldContainer[ElementUpdate]
    producer: Producer
    stream: str
    unset: _containers.RepeatedScalarFieldContainer[str]
    def __init__(self, stream: _Optional[str] = ..., elements: _Optional[_Iterable[_Union[ElementUpdate, _Mapping]]] = ..., columns: _Optional[_Union[Columns, _Mapping]] = ..., unset: _Optional[_Iterable[str]] = ..., producer: _Optional[_Union[Producer, _Mapping]] = ...) -> None: ...

class UpdateElementsResponse(_message.Message):
    __slots__ = ["duplicate", "missing"]
    DUPLICATE_FIELD_NUMBER: _ClassVar[int]
    MISSING_FIELD_NUMBER: _ClassVar[int]
    duplicate: bool
    missing: _containers.RepeatedScalarFieldContainer[str]
    def __init__(self, missing: _Optional[_Iterable[str]] = ..., duplicate: bool = ...) -> None: ...

class UpdateStreamRequest(_message.Message):
    __slots__ = ["copy_impressions_from", "defaults", "fairness", "feature_names", "idle_timeout", "index", "max_lead", "max_views", "name", "period", "reset_clock", "rules", "seen_for", "targets", "unset"]
    COPY_IMPRESSIONS_FROM_FIELD_NUMBER: _ClassVar[int]
    DEFAULTS_FIELD_NUMBER: _ClassVar[int]
    FAIRNESS_FIELD_NUMBER: _ClassVar[int]
    FEATURE_NAMES_FIELD_NUMBER: _ClassVar[int]
    IDLE_TIMEOUT_FIELD_NUMBER: _ClassVar[int]
    INDEX_FIELD_NUMBER: _ClassVar[int]
    MAX_LEAD_FIELD_NUMBER: _ClassVar[int]
    MAX_VIEWS_FIELD_NUMBER: _ClassVar[int]
    NAME_FIELD_NUMBER: _ClassVar[int]
    PERIOD_FIELD_NUMBER: _ClassVar[int]
    RESET_CLOCK_FIELD_NUMBER: _ClassVar[int]
    RULES_FIELD_NUMBER: _ClassVar[int]
    SEEN_FOR_FIELD_NUMBER: _ClassVar[int]
    TARGETS_FIELD_NUMBER: _ClassVar[int]
    UNSET_FIELD_NUMBER: _ClassVar[int]
    copy_impressions_from: str
    defaults: SummaryOptions
    fairness: Fairness
    feature_names: _containers.RepeatedScalarFieldContainer[str]
    idle_timeout: _duration_pb2.Duration
    index: bool
    max_lead: _duration_pb2.Duration
    max_views: int
    name: str
    period: Period
    reset_clock: bool
    rules: _containers.RepeatedCompositeFieldContainer[Rule]
    seen_for: _duration_pb2.Duration
    targets: _containers.RepeatedCompositeFieldContainer[Target]
    unset: _containers.RepeatedScalarFieldContainer[str]
    def __init__(self, name: _Optional[str] = ..., fairness: _Optional[_Union[Fairness, _Mapping]] = ..., rules: _Optional[_Iterable[_Union[Rule, _Mapping]]] = ..., max_lead: _Optional[_Union[_duration_pb2.Duration, _Mapping]] = ..., idle_timeout: _Optional[_Union[_duration_pb2.Duration, _Mapping]] = ..., unset: _Optional[_Iterable[str]] = ..., reset_clock: bool = ..., feature_names: _Optional[_Iterable[str]] = ..., defaults: _Optional[_Union[SummaryOptions, _Mapping]] = ..., targets: _Optional[_Iterable[_Union[Target, _Mapping]]] = ..., period: _Optional[_Union[Period, _Mapping]] = ..., max_views: _Optional[int] = ..., seen_for: _Optional[_Union[_duration_pb2.Duration, _Mapping]] = ..., copy_impressions_from: _Optional[str] = ..., index: bool = ...) -> None: ...

class UpdateStreamResponse(_message.Message):
    __slots__ = ["stream"]
    STREAM_FIELD_NUMBER: _ClassVar[int]
    stream: Stream
    def __init__(self, stream: _Optional[_Union[Stream, _Mapping]] = ...) -> None: ...

class UpdateUserRequest(_message.Message):
    __slots__ = ["forget", "hide", "stream", "user"]
    FORGET_FIELD_NUMBER: _ClassVar[int]
    HIDE_FIELD_NUMBER: _ClassVar[int]
    STREAM_FIELD_NUMBER: _ClassVar[int]
    USER_FIELD_NUMBER: _ClassVar[int]
    forget: bool
    hide: _containers.RepeatedScalarFieldContainer[str]
    stream: str
    user: str
    def __init__(self, stream: _Optional[str] = ..., user: _Optional[str] = ..., hide: _Optional[_Iterable[str]] = ..., forget: bool = ...) -> None: ...

class UpdateUserResponse(_message.Message):
    __slots__ = []
    def __init__(self) -> None: ...

class ValueExposure(_message.Message):
    __slots__ = ["attribute", "current", "last", "price", "target", "value"]
    ATTRIBUTE_FIELD_NUMBER: _ClassVar[int]
    CURRENT_FIELD_NUMBER: _ClassVar[int]
    LAST_FIELD_NUMBER: _ClassVar[int]
    PRICE_FIELD_NUMBER: _ClassVar[int]
    TARGET_FIELD_NUMBER: _ClassVar[int]
    VALUE_FIELD_NUMBER: _ClassVar[int]
    attribute: str
    current: Standing
    last: Standing
    price: float
    target: int
    value: str
    def __init__(self, target: _Optional[int] = ..., attribute: _Optional[str] = ..., value: _Optional[str] = ..., current: _Optional[_Union[Standing, _Mapping]] = ..., last: _Optional[_Union[Standing, _Mapping]] = ..., price: _Optional[float] = ...) -> None: ...

class WatchSummaryRequest(_message.Message):
    __slots__ = ["min_interval", "options", "steady", "stream"]
    MIN_INTERVAL_FIELD_NUMBER: _ClassVar[int]
    OPTIONS_FIELD_NUMBER: _ClassVar[int]
    STEADY_FIELD_NUMBER: _ClassVar[int]
    STREAM_FIELD_NUMBER: _ClassVar[int]
    min_interval: _duration_pb2.Duration
    options: SummaryOptions
    steady: bool
    stream: str
    def __init__(self, stream: _Optional[str] = ..., options: _Optional[_Union[SummaryOptions, _Mapping]] = ..., min_interval: _Optional[_Union[_duration_pb2.Duration, _Mapping]] = ..., steady: bool = ...) -> None: ...

class WatchSummaryResponse(_message.Message):
    __slots__ = ["summary"]
    SUMMARY_FIELD_NUMBER: _ClassVar[int]
    summary: Summary
    def __init__(self, summary: _Optional[_Union[Summary, _Mapping]] = ...) -> None: ...

class Window(_message.Message):
    __slots__ = ["clock", "count", "duration", "max_lead"]
    CLOCK_FIELD_NUMBER: _ClassVar[int]
    COUNT_FIELD_NUMBER: _ClassVar[int]
    DURATION_FIELD_NUMBER: _ClassVar[int]
    MAX_LEAD_FIELD_NUMBER: _ClassVar[int]
    clock: Clock
    count: int
    duration: _duration_pb2.Duration
    max_lead: _duration_pb2.Duration
    def __init__(self, count: _Optional[int] = ..., duration: _Optional[_Union[_duration_pb2.Duration, _Mapping]] = ..., clock: _Optional[_Union[Clock, str]] = ..., max_lead: _Optional[_Union[_duration_pb2.Duration, _Mapping]] = ...) -> None: ...

class Metric(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
    __slots__ = []

class Policy(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
    __slots__ = []

class Clock(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
    __slots__ = []

class Algorithm(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
    __slots__ = []

class Keep(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
    __slots__ = []

class OnShortfall(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
    __slots__ = []

class Order(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
    __slots__ = []

class QueryMatch(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
    __slots__ = []

class Objective(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
    __slots__ = []

class Reason(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
    __slots__ = []
