#ifndef FAIRPICK_SERVER_HTTP_JSON_CHECK_H_
#define FAIRPICK_SERVER_HTTP_JSON_CHECK_H_

#include "absl/status/status.h"
#include "google/protobuf/descriptor.h"
#include "server/streams/limits.h"

namespace fairpick {

// Refuses, in one quick pass, the JSON that protobuf's parser would change silently or take very
// long over: a null or a list within a list, a field given twice, an integer that would be rounded,
// deep nesting and too many fields. The error names the field.
//
// All other mistakes are left to that parser. So is the syntax: it takes single quotes and bare
// names, which a strict JSON library in front of it would refuse.
absl::Status CheckJson(const google::protobuf::Descriptor& type, absl::string_view json,
                       const Limits& limits);

}  // namespace fairpick

#endif  // FAIRPICK_SERVER_HTTP_JSON_CHECK_H_
