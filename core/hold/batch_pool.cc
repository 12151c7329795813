#include "core/hold/batch_pool.h"

#include <algorithm>
#include <utility>
#include <vector>

#include "absl/container/flat_hash_map.h"
#include "absl/container/flat_hash_set.h"
#include "core/base/status_macros.h"
#include "core/hold/group_limit.h"
#include "core/hold/timeline.h"

namespace fairpick {
namespace {

class BatchRows final : public ElementList {
 public:
  BatchRows(Batch batch, Indices rows) : batch_(batch), rows_(std::move(rows)) {
    block_.Fill(*this);
  }

  size_t size() const override { return rows_.size(); }
  ElementView operator[](Index index) const override { return batch_[rows_[index]]; }
  absl::Span<const Block> blocks() const override { return block_.blocks(); }
  bool holds_points() const override { return false; }

 private:
  Batch batch_;
  Indices rows_;
  OneBlock block_;
};

// Gives the rows that an earlier one outdates the stamp of a removed element. Returns the cutoff.
Stamp StampRows(Batch batch, Timeline timeline, std::vector<Stamp>& stamps) {
  absl::flat_hash_map<absl::string_view, size_t> held;
  const bool with_times =
      std::ranges::any_of(batch, [](const ElementView& e) { return e.time.has_value(); });
  for (size_t row = 0; row < batch.size(); ++row) {
    stamps[row] = timeline.Advance(batch[row], 0);
    if (!with_times) continue;
    size_t& latest = held.try_emplace(batch[row].id, row).first->second;
    if (timeline.Outdates(batch[latest].time, stamps[latest], batch[row], timeline.Cutoff(0))) {
      stamps[row] = kNever;
    } else {
      latest = row;
    }
  }
  return timeline.Cutoff(0);
}

// The rows that are their id's latest version and within the window.
Indices LiveRows(Batch batch, const Timeline& timeline) {
  std::vector<Stamp> stamps(batch.size());
  const Stamp cutoff = StampRows(batch, timeline, stamps);
  absl::flat_hash_set<absl::string_view> later_ids;
  later_ids.reserve(batch.size());
  Indices rows;
  rows.reserve(batch.size());
  for (auto row = static_cast<Index>(batch.size()); row-- > 0;) {
    if (stamps[row] != kNever && later_ids.insert(batch[row].id).second && stamps[row] > cutoff)
      rows.push_back(row);
  }
  std::reverse(rows.begin(), rows.end());
  return rows;
}

}  // namespace

absl::StatusOr<Pool> BatchPool(const Config& resolved, Batch batch, size_t max_groups) {
  const Timeline timeline(resolved.window);
  FAIRPICK_RETURN_IF_ERROR(CheckElements(batch, resolved.space(), "elements", resolved.Owner()));
  FAIRPICK_RETURN_IF_ERROR(timeline.Check(batch, 0));
  if (batch.size() > max_groups || TakesTwoGroups(resolved.algorithm)) {
    FAIRPICK_RETURN_IF_ERROR(CheckGroupLimit(resolved, {}, batch, max_groups));
  }
  Indices rows = LiveRows(batch, timeline);
  Pool pool{.seen = std::ssize(batch), .retained = std::ssize(rows)};
  pool.elements = std::make_shared<BatchRows>(batch, std::move(rows));
  return pool;
}

}  // namespace fairpick
