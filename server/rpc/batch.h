#ifndef FAIRPICK_SERVER_RPC_BATCH_H_
#define FAIRPICK_SERVER_RPC_BATCH_H_

#include <vector>

#include "absl/status/statusor.h"
#include "core/model/config.h"
#include "core/model/element.h"
#include "fairpick/v1/fairpick.pb.h"

namespace fairpick {

// The fields of a Columns message, wherever they are kept.
struct ColumnSpans {
  absl::Span<const absl::string_view> ids;
  absl::Span<const absl::string_view> groups;
  absl::Span<const float> vectors;
  absl::Span<const double> scores;
  absl::Span<const int64_t> times;
  absl::Span<const absl::string_view> payloads;
};

absl::StatusOr<std::vector<ElementView>> ViewColumns(const ColumnSpans& columns,
                                                     const Config& config);

// A request's batch, from whichever of its two forms is filled, without the attributes. The views
// refer to the messages.
absl::StatusOr<std::vector<ElementView>> ViewBatch(
    const google::protobuf::RepeatedPtrField<v1::Element>& elements, const v1::Columns& columns,
    const Config& config);

}  // namespace fairpick

#endif  // FAIRPICK_SERVER_RPC_BATCH_H_
