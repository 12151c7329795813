#include "client/cli/review.h"

#include <algorithm>
#include <limits>
#include <string>
#include <vector>

#include "absl/container/flat_hash_map.h"
#include "absl/functional/function_ref.h"
#include "core/base/status_macros.h"
#include "google/protobuf/util/time_util.h"

namespace fairpick::cli {
namespace {

absl::Status ForEachRow(ElementReader& reader,
                        absl::FunctionRef<void(const RowBatch&, int row)> visit) {
  FAIRPICK_RETURN_IF_ERROR(reader.Rewind());
  while (true) {
    FAIRPICK_ASSIGN_OR_RETURN(const RowBatch batch, reader.Next());
    if (batch.origins.empty()) return absl::OkStatus();
    for (int row = 0; row < batch.columns.ids_size(); ++row) visit(batch, row);
  }
}

// Rows of this time or earlier are outside a time window.
absl::StatusOr<int64_t> Cutoff(ElementReader& reader, const v1::Window& window) {
  int64_t latest = std::numeric_limits<int64_t>::min() / 2;
  FAIRPICK_RETURN_IF_ERROR(ForEachRow(reader, [&](const RowBatch& batch, int row) {
    latest = std::max(latest, batch.columns.time_micros(row));
  }));
  return latest - google::protobuf::util::TimeUtil::DurationToMicroseconds(window.duration());
}

}  // namespace

absl::StatusOr<Table> OriginalRows(ElementReader& reader, const v1::Summary& summary) {
  const RowDecoder& decoder = *reader.records().decoder();
  Table table = {decoder.layout().header};
  absl::flat_hash_map<std::string, size_t> places;
  for (const v1::Element& element : summary.elements()) {
    places[element.id()] = table.size();
    std::vector<std::string>& cells = table.emplace_back(table[0].size());
    for (const size_t column : decoder.plan().id) cells[column] = element.id();
    if (!decoder.plan().group.empty()) cells[decoder.plan().group[0]] = element.group();
  }
  FAIRPICK_RETURN_IF_ERROR(ForEachRow(reader, [&](const RowBatch& batch, int row) {
    const auto found = places.find(batch.columns.ids(row));
    if (found == places.end()) return;
    const v1::Element& element = summary.elements(static_cast<int>(found->second) - 1);
    if (element.has_time() &&
        batch.columns.time_micros(row) !=
            google::protobuf::util::TimeUtil::TimestampToMicroseconds(element.time()))
      return;
    std::vector<std::string>& cells = table[found->second];
    for (size_t i = 0; i < cells.size(); ++i) cells[i] = std::string(batch.rows[row].at(i));
  }));
  // A table of labels beside the vectors has nothing else to tell its rows apart.
  if (decoder.plan().id.empty() && decoder.plan().features.empty()) {
    table[0].insert(table[0].begin(), "row");
    for (const auto& [id, place] : places) table[place].insert(table[place].begin(), id);
  }
  if (decoder.layout().numbered) table.erase(table.begin());
  return table;
}

absl::StatusOr<ScatterPlot> RowsToDraw(ElementReader& reader, const v1::StreamConfig& config,
                                       int64_t seen) {
  const v1::Window& window = config.window();
  const bool windowed = window.has_count() || window.has_duration();
  ScatterPlot plot(reader.dimension(), windowed ? "rows in the window" : "rows",
                   config.metric() == v1::METRIC_ANGULAR);
  if (const RowDecoder* decoder = reader.records().decoder();
      decoder && !decoder->layout().numbered) {
    std::vector<std::string> names;
    for (const size_t column : decoder->plan().features)
      names.push_back(decoder->layout().header[column]);
    plot.NameAxes(std::move(names));
  }
  FAIRPICK_ASSIGN_OR_RETURN(const int64_t cutoff,
                            window.has_duration() ? Cutoff(reader, window) : 0);
  int64_t later_rows = seen;
  FAIRPICK_RETURN_IF_ERROR(ForEachRow(reader, [&](const RowBatch& batch, int row) {
    if (--later_rows >= window.count() && window.has_count()) return;
    if (window.has_duration() && batch.columns.time_micros(row) <= cutoff) return;
    plot.Add(batch.columns, row);
  }));
  return plot;
}

}  // namespace fairpick::cli
