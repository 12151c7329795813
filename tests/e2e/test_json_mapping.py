"""Every field of every unary call means the same in JSON as over gRPC.

Two servers get the same requests, one each way. The fields come from the proto's descriptors, so a
new one is covered without a change here, and a new call needs only a line in BASES.
"""
import http.client
import json
import os
import random
import unittest
import urllib.parse

import grpc
from google.protobuf import json_format
from google.protobuf.descriptor import FieldDescriptor as Field

from harness import HTTP, SERVICE, CommandTest, fairpick

pb = fairpick.v1.fairpick_pb2
METHODS = {
    method.name: method
    for method in pb.DESCRIPTOR.services_by_name["FairPickService"].methods
    if not method.client_streaming and not method.server_streaming
}
NOON = "2024-05-17T12:00:00Z"
ELEMENT = {"id": "e", "group": "a", "vector": [2.5], "time": NOON, "attributes": {"a": ["a"]}}
COLUMNS = {"ids": ["c"], "vectors": [4], "time_micros": [1_715_947_200_000_000]}
CONFIG = {
    "dimension": 1,
    "fairness": {"k": 2},
    "keep": "KEEP_ALL",
    "period": {"count": 9},
    "window": {"duration": "9000000000s", "clock": "CLOCK_ELEMENT"},
}
OPTIONS = {"fairness": {"k": 2}, "return_vectors": True}
# What stands in a message that a field's path leads through, unless the base has it.
PARTS = {
    "Element": ELEMENT,
    "Columns": COLUMNS,
    "StreamConfig": CONFIG,
    "SummaryOptions": OPTIONS,
    "Fairness": {"k": 2},
    "Condition": {"attribute": "a", "none_of": ["z"]},
    "Rule": {"attribute": "a", "max_per_value": 2, "max_per_span": 1, "span": 2},
    "Boost": {"where": [{"attribute": "a", "none_of": ["z"]}], "lift": 1},
    "Target": {"min_share": 0.1},
    "Period": {"count": 9},
    "ElementUpdate": {"id": "a"},
    "Producer": {"id": "p", "sequence": 1},
}
BASES = {
    "CreateStream": [
        {"name": "new", "config": CONFIG},
        {"name": "new", "config": {"dimension": 1, "fairness": {"k": 2}}},
    ],
    "GetStream": [{"name": "a"}],
    "UpdateStream": [{"name": "a"}],
    "ListStreams": [{}],
    "DeleteStream": [{"name": "a"}],
    "PushBatch": [{"stream": "a"}],
    "RemoveElements": [{"stream": "a"}],
    "SetAlias": [{"alias": "new", "stream": "counted"}, {"alias": "new", "stream": "a"}],
    "GetElements": [{"stream": "a", "ids": ["e"]}],
    "ListElements": [{"stream": "a"}],
    "UpdateElements": [{"stream": "a"}, {"stream": "a", "columns": {"ids": ["a"]}}],
    "RecordImpressions": [{"stream": "a", "ids": ["a"]}],
    "UpdateUser": [{"stream": "a", "user": "a"}],
    "GetExposure": [{"stream": "a"}],
    "GetSummaries": [{"stream": "a", "rows": [{}]}, {"rows": [{}]}],
    "GetSummary": [
        {"stream": "a", "options": OPTIONS, "return_kept": True},
        {"stream": "a", "options": {"query": [1], "candidates": ["a"]}},
        {"stream": "counted"},
        {"options": OPTIONS},
    ],
    "Select": [
        {"elements": [ELEMENT, {**ELEMENT, "id": "a"}], "options": OPTIONS},
        {"elements": [ELEMENT], "options": {**OPTIONS, "query": [1], "candidates": ["e"]}},
        {"options": OPTIONS},
    ],
}
SAMPLES = {
    Field.CPPTYPE_STRING: ["a", "", 'é"\\😀<', "rules"],
    Field.CPPTYPE_BOOL: [True, False],
    Field.CPPTYPE_INT32: [0, 1, 2, -1, 2**31 - 1],
    Field.CPPTYPE_INT64: [0, 1, 2, 2**53 + 1, -(2**63)],
    Field.CPPTYPE_UINT64: [0, 2**64 - 1],
    Field.CPPTYPE_FLOAT: [0.1, -1e30, 1e-45, "NaN"],
    Field.CPPTYPE_DOUBLE: [0, 0.1, 1, 12345678901234568.0, -1.7976931348623157e308, "NaN"],
    "Columns": [COLUMNS, {"ids": ["a"], "scores": [1]}],
    "Duration": ["0s", "0.000001s", "3600.5s", "-1s"],
    "Timestamp": [NOON, "2024-05-17T14:00:00.123456+02:00", "0001-01-01T00:00:00Z"],
    "Struct": [{}, {"t": "x", "l": ["y", 1, True], "n": 1e16, "b": False, "z": None, "e": []}],
    "bytes": ["", "AP/+"],
}


def is_map(field):
    return field.message_type and field.message_type.GetOptions().map_entry


def type_of(field):
    """Of its values, if those are messages of our own."""
    type = (field.message_type.fields[1] if is_map(field) else field).message_type
    return type if type and type.file == pb.DESCRIPTOR else None


def paths_in(type, outer=()):
    """To each field at any depth, as tuples of fields. None leads twice through one type."""
    for field in type.fields:
        yield (field,)
        if type_of(field) and type_of(field) not in (type, *outer):
            yield from ((field, *rest) for rest in paths_in(type_of(field), (type, *outer)))


def samples_of(field):
    field = field.message_type.fields[1] if is_map(field) else field
    if field.name == "idle_timeout":  # A short one would end the two servers' streams at two times.
        return ["0s", "3600.5s", "-1s"]
    if field.enum_type:
        return [*field.enum_type.values_by_name, 99]
    if field.message_type:
        return SAMPLES.get(field.message_type.name, [PARTS.get(field.message_type.name, {})])
    return SAMPLES["bytes" if field.type == Field.TYPE_BYTES else field.cpp_type]


def with_value(message, path, value, key="a"):
    field, *rest = path
    if rest:
        held = None if field.label == Field.LABEL_REPEATED else message.get(field.name)
        value = with_value(held or PARTS.get(type_of(field).name, {}), rest, value, key)
    if field.label == Field.LABEL_REPEATED:
        value = {key: value} if is_map(field) else [value]
    rivals = [each.name for each in field.containing_oneof.fields] if field.containing_oneof else []
    return {name: held for name, held in message.items() if name not in rivals} | {
        field.name: value
    }


def parts_of(type, printed):
    """Each message within a printed one, with its type."""
    yield type, printed
    for field in type.fields:
        if type_of(field) and (value := printed.get(field.json_name)) is not None:
            values = (
                value if isinstance(value, list) else value.values() if is_map(field) else [value]
            )
            for each in values:
                yield from parts_of(type_of(field), each)


def parsed(type, content):
    return json_format.ParseDict(content, getattr(pb, type.name)())


class JsonMappingTest(CommandTest):
    def setUp(self):
        super().setUp()
        self.channel = self.enterContext(grpc.insecure_channel(self.start_server().address))
        url = self.start_server("--memory", *HTTP).url
        self.link = http.client.HTTPConnection(urllib.parse.urlsplit(url).netloc, timeout=60)
        self.addCleanup(self.link.close)
        self.printed = {}  # By type, each distinct message.
        self.reset()

    def reset(self):
        for stream in self.both("ListStreams", {})["streams"]:
            for alias in stream.get("aliases", []):
                self.both("DeleteStream", {"name": alias})
            self.both("DeleteStream", {"name": stream["name"]})
        self.both("CreateStream", {"name": "a", "config": CONFIG})
        self.both("CreateStream", {"name": "counted", "config": {**CONFIG, "window": {"count": 9}}})
        self.both("PushBatch", {"stream": "a", "elements": [ELEMENT, {**ELEMENT, "id": "a"}]})

    def both(self, name, request):
        """Returns the answer in JSON, or None for an error."""
        method = METHODS[name]
        headers = {"Content-Type": "application/json"}
        self.link.request("POST", f"/{SERVICE}/{name}", json.dumps(request), headers)
        response = self.link.getresponse()
        printed = json.load(response)
        try:
            wire = parsed(method.input_type, request).SerializeToString()
            answer = getattr(pb, method.output_type.name).FromString(
                self.channel.unary_unary(f"/{SERVICE}/{name}")(wire)
            )
        except grpc.RpcError as error:
            expected = {"code": error.code().name.lower(), "message": error.details()}
            self.assertEqual(printed, expected, (name, request))
            return None
        self.assertEqual(response.status, 200, (name, request, printed))
        if printed.get("nextPageToken"):  # It holds the time.
            printed["nextPageToken"] = answer.next_page_token
        self.assertEqual(parsed(method.output_type, printed), answer, (name, request))
        for type, part in parts_of(method.output_type, printed):
            self.printed.setdefault(type, {})[json.dumps(part, sort_keys=True)] = part
        return printed

    def attempt(self, name, request):
        """Leaves both servers as they were, once it has compared what the request did to them."""
        answer = self.both(name, request)
        if answer is not None and not METHODS[name].name.startswith(("Get", "List", "Select")):
            self.both("GetSummary", {"stream": "a", "options": {**OPTIONS, "fairness": {"k": 9}}})
            self.reset()
        return answer is not None

    @unittest.skipIf(os.environ.get("FAIRPICK_SANITIZE"), "the mixtures and the fuzzer run there")
    def test_every_field_alone_and_all_that_is_printed(self):
        self.assertEqual(set(BASES), set(METHODS))
        fields, served = set(), set()
        for name, method in METHODS.items():
            for path in paths_in(method.input_type):
                fields.add(path[-1].full_name)
                for base in BASES[name]:
                    for value in samples_of(path[-1]):
                        for key in ("a", "") if any(map(is_map, path)) else ("a",):
                            if self.attempt(name, with_value(base, path, value, key)):
                                served.add(path[-1].full_name)
        self.assertEqual(fields - served, set(), "no request with these was valid")

        read_back = set()
        for name, method in METHODS.items():
            for path in paths_in(method.input_type):
                for part in list(self.printed.get(type_of(path[-1]), {}).values())[:40]:
                    if self.attempt(name, with_value(BASES[name][0], path, part)):
                        read_back.add(type_of(path[-1]).name)
        self.assertLessEqual({"StreamConfig", "Element", "Columns", "Rule"}, read_back)

    def test_random_mixtures(self):
        draw = random.Random(1)
        served = 0
        for name in draw.choices(sorted(METHODS), k=600):
            request = draw.choice(BASES[name])
            for path in draw.choices(list(paths_in(METHODS[name].input_type)), k=3):
                request = with_value(request, path, draw.choice(samples_of(path[-1])[:3]))
            served += self.attempt(name, request)
        self.assertGreater(served, 100)
