#include "tests/support/run.h"

#include <algorithm>
#include <deque>
#include <stdexcept>
#include <utility>

#include "absl/strings/str_cat.h"
#include "core/base/status_macros.h"
#include "core/hold/census.h"
#include "core/solve/joint.h"
#include "core/solve/solver.h"
#include "core/window/kept_window.h"

namespace fairpick::testing {

std::string Label(int group) { return absl::StrCat("g", absl::Dec(group, absl::kZeroPad2)); }

GroupCounts ByLabel(const std::vector<int>& counts) {
  GroupCounts by_label;
  for (const int count : counts) by_label.emplace(Label(static_cast<int>(by_label.size())), count);
  return by_label;
}

Window LastCount(int64_t count) {
  return count > 0 ? Window{Window::Kind::kCount, count} : Window{};
}

RowBatch::RowBatch(const Dataset& data, size_t begin, size_t end) {
  texts_.reserve(3 * (end - begin));
  for (size_t row = begin; row < end; ++row) {
    views_.push_back({.id = texts_.emplace_back(std::to_string(row)),
                      .group = texts_.emplace_back(Label(data.groups[row])),
                      .vector = data.vector(row)});
    if (!data.scores.empty()) views_.back().score = data.scores[row];
    if (!data.attributes.empty())
      views_.back().attributes = texts_.emplace_back(PackAttributes(data.attributes[row]).value());
  }
}

Sketch SketchFor(const Dataset& data, Config config) {
  config.dimension = static_cast<int>(data.dimension);
  config.metric = data.metric;
  return Sketch(Resolve(std::move(config)).value());
}

void Push(Holder& holder, Batch batch, Micros now) {
  const absl::Status status = holder.Check(batch, now, limits::kGroups);
  if (!status.ok()) throw std::invalid_argument(status.ToString());
  holder.Push(batch, now);
}

void Push(Holder& holder, const Dataset& data, size_t begin, size_t end) {
  constexpr size_t kBatch = 1'000;
  for (; begin < end; begin += kBatch) {
    Push(holder, RowBatch(data, begin, std::min(end, begin + kBatch)).batch());
  }
}

Sketch SketchOf(const Dataset& data, Config config) {
  Sketch sketch = SketchFor(data, std::move(config));
  Push(sketch, data, 0, data.size());
  return sketch;
}

std::unique_ptr<Holder> NewHolder(const Config& resolved) {
  if (resolved.keep == Keep::kAll) return std::make_unique<KeptWindow>(resolved);
  return std::make_unique<Sketch>(resolved);
}

std::unique_ptr<Holder> KeptWindowOf(const Dataset& data, Config config) {
  config.dimension = static_cast<int>(data.dimension);
  config.metric = data.metric;
  config.keep = Keep::kAll;
  std::unique_ptr<Holder> window = NewHolder(Resolve(std::move(config)).value());
  Push(*window, data, 0, data.size());
  return window;
}

std::unique_ptr<Holder> SavedAndLoaded(const Holder& holder) {
  std::string bytes;
  Parts parts;
  Encoder out(bytes);
  holder.Save(out, parts);
  std::unique_ptr<Holder> loaded = NewHolder(holder.config());
  Decoder in(bytes);
  absl::Status status = loaded->Load(in, parts);
  status.Update(in.Finish());
  if (!status.ok()) throw std::invalid_argument(status.ToString());
  return loaded;
}

absl::StatusOr<Summary> TrySummarize(const Holder& holder, Request request, Micros now) {
  FAIRPICK_ASSIGN_OR_RETURN(request, Resolve(std::move(request), holder.config()));
  return Solve(holder.config(), holder.Snapshot(now, request.window_length()), request, Never);
}

Summary Summarize(const Holder& holder, Request request, Micros now) {
  return TrySummarize(holder, std::move(request), now).value();
}

Summary SummarizeShards(const Dataset& data, const Config& config,
                        absl::FunctionRef<size_t(size_t)> shard_of) {
  std::deque<Sketch> shards;
  for (size_t row = 0; row < data.size(); ++row) {
    while (shards.size() <= shard_of(row)) shards.emplace_back(SketchFor(data, config).config());
    Push(shards[shard_of(row)], data, row, row + 1);
  }
  std::vector<Config> configs;
  std::deque<Pool> pools;
  std::vector<const Pool*> parts;
  for (const Sketch& shard : shards) {
    configs.push_back(shard.config());
    parts.push_back(&pools.emplace_back(shard.Snapshot(0)));
  }
  const Config joint = JointConfig(configs).value();
  return Solve(joint, JointPool(joint, parts), Resolve(Request(), joint).value(), Never).value();
}

absl::StatusOr<Summary> TrySelect(const Dataset& data, Request request) {
  const Config config{.dimension = static_cast<int>(data.dimension), .metric = data.metric};
  return Select(config, RowBatch(data, 0, data.size()).batch(), std::move(request), Never);
}

Summary SelectFrom(const Dataset& data, Request request) {
  return TrySelect(data, std::move(request)).value();
}

std::map<std::string, int64_t> Populations(const Pool& pool) {
  std::map<std::string, int64_t> populations;
  for (const GroupSize& group : CountInWindow(pool, RowSet(*pool.elements)))
    populations.emplace((*pool.elements)[group.first].group, group.population);
  return populations;
}

Rows RowsOf(const Summary& summary) {
  Rows rows;
  for (const Element& element : summary.elements) rows.push_back(std::stoul(element.id));
  return rows;
}

std::set<std::string> IdsOf(const Summary& summary) {
  std::set<std::string> ids;
  for (const Element& element : summary.elements) ids.insert(element.id);
  return ids;
}

GroupCounts CountsOf(const Summary& summary) {
  GroupCounts counts;
  for (const Element& element : summary.elements) ++counts[element.group];
  return counts;
}

}  // namespace fairpick::testing
