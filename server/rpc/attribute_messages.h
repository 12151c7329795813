// Attributes between their messages and their packed form.

#ifndef FAIRPICK_SERVER_RPC_ATTRIBUTE_MESSAGES_H_
#define FAIRPICK_SERVER_RPC_ATTRIBUTE_MESSAGES_H_

#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "core/model/element.h"
#include "fairpick/v1/fairpick.pb.h"

namespace fairpick {

using AttributeColumns = google::protobuf::Map<std::string, v1::AttributeColumn>;

absl::StatusOr<std::string> FromProto(const google::protobuf::Struct& attributes);
void ToProto(absl::string_view packed, google::protobuf::Struct& attributes);

// Each gives the elements of `batch` their attributes, which refer to `packed`.
absl::Status AttachAttributes(const AttributeColumns& columns, absl::Span<ElementView> batch,
                              std::string& packed);
absl::Status AttachAttributes(const google::protobuf::RepeatedPtrField<v1::Element>& elements,
                              absl::Span<ElementView> batch, std::string& packed);

}  // namespace fairpick

#endif  // FAIRPICK_SERVER_RPC_ATTRIBUTE_MESSAGES_H_
