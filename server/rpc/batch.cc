#include "server/rpc/batch.h"

#include <utility>

#include "core/base/status_macros.h"
#include "core/base/text.h"
#include "server/rpc/from_proto.h"

namespace fairpick {
namespace {

absl::Status CheckShape(const ColumnSpans& columns, const Config& config) {
  const size_t rows = columns.ids.size();
  if (columns.vectors.size() != rows * config.dimension) {
    return Invalid("columns.vectors has ", columns.vectors.size(), " values, ", config.Owner(),
                   " expects ", config.dimension, " for each of ", rows, " ids");
  }
  for (const auto& [name, size] : {std::pair("groups", columns.groups.size()),
                                   {"scores", columns.scores.size()},
                                   {"time_micros", columns.times.size()},
                                   {"payloads", columns.payloads.size()}}) {
    if (size == 0 || size == rows) continue;
    return Invalid("columns.", name, " has ", size, " values for ", rows, " ids");
  }
  return absl::OkStatus();
}

std::vector<absl::string_view> Views(const google::protobuf::RepeatedPtrField<std::string>& texts) {
  return {texts.begin(), texts.end()};
}

}  // namespace

absl::StatusOr<std::vector<ElementView>> ViewColumns(const ColumnSpans& columns,
                                                     const Config& config) {
  FAIRPICK_RETURN_IF_ERROR(CheckShape(columns, config));
  const size_t dimension = config.dimension;
  // Clearing each view by itself would compile to an instruction that is slow to start.
  std::vector<ElementView> batch(columns.ids.size(), ElementView());
  for (size_t row = 0; row < batch.size(); ++row) {
    ElementView& view = batch[row];
    view.id = columns.ids[row];
    view.vector = {columns.vectors.data() + row * dimension, dimension};
    if (!columns.groups.empty()) view.group = columns.groups[row];
    if (!columns.scores.empty()) view.score = columns.scores[row];
    if (!columns.times.empty()) view.time = columns.times[row];
    if (!columns.payloads.empty()) view.payload = columns.payloads[row];
  }
  return batch;
}

absl::StatusOr<std::vector<ElementView>> ViewBatch(
    const google::protobuf::RepeatedPtrField<v1::Element>& elements, const v1::Columns& columns,
    const Config& config) {
  if (!elements.empty() && (!columns.ids().empty() || !columns.attributes().empty())) {
    return Invalid("the batch has both elements and columns: send only one form");
  }
  FAIRPICK_ASSIGN_OR_RETURN(
      std::vector<ElementView> batch,
      ViewColumns({Views(columns.ids()), Views(columns.groups()), columns.vectors(),
                   columns.scores(), columns.time_micros(), Views(columns.payloads())},
                  config));
  batch.reserve(elements.size());
  for (const v1::Element& element : elements) batch.push_back(ViewOf(element));
  return batch;
}

}  // namespace fairpick
