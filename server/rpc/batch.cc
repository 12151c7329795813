#include "server/rpc/batch.h"

#include <utility>

#include "core/status_macros.h"
#include "core/text.h"
#include "server/rpc/from_proto.h"

namespace fairpick {
namespace {

absl::Status CheckShape(const v1::Columns& columns, const Config& config) {
  const int64_t rows = columns.ids_size();
  if (columns.vectors_size() != rows * config.dimension) {
    return Invalid("columns.vectors has ", columns.vectors_size(), " values, ", config.Owner(),
                   " expects ", config.dimension, " for each of ", rows, " ids");
  }
  for (const auto& [name, size] : {std::pair("groups", columns.groups_size()),
                                   {"scores", columns.scores_size()},
                                   {"time_micros", columns.time_micros_size()},
                                   {"payloads", columns.payloads_size()}}) {
    if (size == 0 || size == rows) continue;
    return Invalid("columns.", name, " has ", size, " values for ", rows, " ids");
  }
  return absl::OkStatus();
}

}  // namespace

absl::StatusOr<std::vector<ElementView>> ViewBatch(
    const google::protobuf::RepeatedPtrField<v1::Element>& elements, const v1::Columns& columns,
    const Config& config) {
  FAIRPICK_RETURN_IF_ERROR(CheckShape(columns, config));
  if (!elements.empty() && !columns.ids().empty()) {
    return Invalid("the batch has both elements and columns: send only one form");
  }
  std::vector<ElementView> batch;
  batch.reserve(elements.size() + columns.ids_size());
  for (const v1::Element& element : elements) batch.push_back(ViewOf(element));

  const absl::Span<const float> vectors = columns.vectors();
  const size_t dimension = config.dimension;
  for (int row = 0; row < columns.ids_size(); ++row) {
    ElementView& view = batch.emplace_back();
    view.id = columns.ids(row);
    view.vector = vectors.subspan(row * dimension, dimension);
    if (!columns.groups().empty()) view.group = columns.groups(row);
    if (!columns.scores().empty()) view.score = columns.scores(row);
    if (!columns.time_micros().empty()) view.time = columns.time_micros(row);
    if (!columns.payloads().empty()) view.payload = columns.payloads(row);
  }
  return batch;
}

}  // namespace fairpick
