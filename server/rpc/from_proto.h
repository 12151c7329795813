// Messages to core types. These refuse only what core types cannot express, such as an unknown
// enum value; the core checks the rest.

#ifndef FAIRPICK_SERVER_RPC_FROM_PROTO_H_
#define FAIRPICK_SERVER_RPC_FROM_PROTO_H_

#include <string>

#include "absl/status/statusor.h"
#include "core/model/config.h"
#include "core/model/request.h"
#include "core/model/update.h"
#include "fairpick/v1/fairpick.pb.h"

namespace fairpick {

absl::StatusOr<Metric> FromProto(v1::Metric metric);
absl::StatusOr<Config> FromProto(const std::string& name, const v1::StreamConfig& proto);
absl::StatusOr<Update> FromProto(const v1::UpdateStreamRequest& proto);
absl::StatusOr<Request> FromProto(const v1::SummaryOptions& proto);
absl::StatusOr<Micros> FromProto(absl::string_view field, const google::protobuf::Duration& proto);

std::vector<Condition> FromProto(const google::protobuf::RepeatedPtrField<v1::Condition>& protos);

// A malformed time becomes one that the core refuses.
Micros TimeOf(const google::protobuf::Timestamp& time);
// The view refers to the message.
ElementView ViewOf(const v1::Element& element);
absl::StatusOr<Micros> MaxStalenessIn(const v1::SummaryOptions& options);

}  // namespace fairpick

#endif  // FAIRPICK_SERVER_RPC_FROM_PROTO_H_
