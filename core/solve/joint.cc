#include "core/solve/joint.h"

#include <algorithm>
#include <bit>
#include <deque>
#include <string>
#include <utility>

#include "absl/container/flat_hash_map.h"
#include "core/base/text.h"
#include "core/hold/census.h"

namespace fairpick {
namespace {

Window SharedWindow(const Window& a, const Window& b) {
  const bool same_kind = a.kind == b.kind || (a.timed() && b.timed());
  if (!same_kind) return {};
  return a.length <= b.length ? a : b;
}

using Lists = std::vector<std::shared_ptr<const ElementList>>;

// The elements of some lists, one list after another, less those for which another has a newer
// version. An element's *place* is its index as if none were left out. It keeps the lists alive.
class JointElements final : public ElementList {
 public:
  explicit JointElements(Lists lists) : lists_(std::move(lists)) {
    for (const auto& list : lists_) {
      starts_.push_back(places_);
      for (Block block : list->blocks()) {
        block.first += places_;
        blocks_.push_back(block);
      }
      places_ += static_cast<Index>(list->size());
    }
    LeaveOut(OlderVersions());
  }

  size_t size() const override { return places_ - gaps_.size(); }
  ElementView operator[](Index index) const override { return At(PlaceOf(index)); }
  absl::Span<const Block> blocks() const override { return blocks_; }
  float Length(Index index) const override {
    const Index place = PlaceOf(index);
    return lists_[ListOf(place)]->Length(place - starts_[ListOf(place)]);
  }

 private:
  Index PlaceOf(Index index) const {
    return index + static_cast<Index>(std::ranges::upper_bound(gaps_, index) - gaps_.begin());
  }
  size_t ListOf(Index place) const {
    return std::ranges::upper_bound(starts_, place) - starts_.begin() - 1;
  }
  ElementView At(Index place) const {
    const size_t list = ListOf(place);
    return (*lists_[list])[place - starts_[list]];
  }

  // Their places, in rising order. Only ids whose hashes meet in a large table are compared.
  Indices OlderVersions() const {
    const size_t cells = std::bit_ceil(size_t{places_} * 32);
    std::vector<bool> once(cells);
    std::vector<bool> twice(cells);
    for (const Block& block : blocks_) {
      block.ForEachLive([&](size_t row, Index /*place*/) {
        const size_t cell = block.id_hashes[row] & (cells - 1);
        (once[cell] ? twice : once)[cell] = true;
      });
    }
    Indices older;
    absl::flat_hash_map<absl::string_view, Index> newest;
    for (const Block& block : blocks_) {
      block.ForEachLive([&](size_t row, Index place) {
        if (!twice[block.id_hashes[row] & (cells - 1)]) return;
        const auto [entry, is_first] = newest.try_emplace(At(place).id, place);
        if (is_first) return;
        older.push_back(
            At(entry->second).time <= At(place).time ? std::exchange(entry->second, place) : place);
      });
    }
    std::ranges::sort(older);
    return older;
  }

  void LeaveOut(const Indices& places) {
    for (Block& block : blocks_) {
      const Block whole = block;
      block.first -= static_cast<Index>(gaps_.size());
      if (gaps_.size() == places.size()) continue;
      auto& mask = masks_.emplace_back(whole.live, whole.live + MaskWords(whole.rows));
      block.live = mask.data();
      block.all_live = false;
      whole.ForEachLive([&](size_t row, Index place) {
        if (gaps_.size() == places.size() || places[gaps_.size()] != place) return;
        mask[row / kMaskBits] &= ~MaskBit(row);
        gaps_.push_back(place - static_cast<Index>(gaps_.size()));
      });
    }
  }

  Lists lists_;
  Indices starts_;  // By list: its first place.
  Index places_ = 0;
  Indices gaps_;  // For each place that is left out: how many elements come before it.
  std::vector<Block> blocks_;
  std::deque<std::vector<uint64_t>> masks_;
};

}  // namespace

absl::StatusOr<Config> JointConfig(absl::Span<const Config> resolved_parts) {
  const Config& first = resolved_parts.front();
  Config joint = first;
  joint.algorithm = Algorithm::kAuto;
  joint.min_distance = joint.max_distance = std::nullopt;
  for (const Config& part : resolved_parts.subspan(1)) {
    if (part.dimension != first.dimension) {
      return Invalid(part.Owner(), " has dimension ", part.dimension, ", but ", first.Owner(),
                     " has ", first.dimension);
    }
    if (part.metric != first.metric) {
      return Invalid(part.Owner(), " has another metric than ", first.Owner());
    }
    absl::StrAppend(&joint.name, " + ", part.name);
    if (part.keep == Keep::kFew) {
      if (std::exchange(joint.keep, Keep::kFew) == Keep::kAll) joint.sketch_by = part.sketch_by;
      std::erase_if(joint.sketch_by, [&](const std::string& name) {
        return !std::ranges::binary_search(part.sketch_by, name);
      });
      joint.capacity = std::min(joint.capacity.value_or(*part.capacity), *part.capacity);
    }
    joint.window = SharedWindow(joint.window, part.window);
  }
  return joint;
}

// The parts' ladders need not line up, so the union has no guesses of its own.
Pool JointPool(const Config& /*joint*/, absl::Span<const Pool* const> parts) {
  Pool pool;
  Lists lists;
  size_t blocks = 0;
  bool estimated = false;
  bool detailed = true;
  for (const Pool* part : parts) {
    lists.push_back(part->elements);
    for (IndexedPart indexed : part->indexed) {
      indexed.first_block += blocks;
      pool.indexed.push_back(std::move(indexed));
    }
    blocks += part->elements->blocks().size();
    pool.audiences.insert(pool.audiences.end(), part->audiences.begin(), part->audiences.end());
    if (part->now) pool.now = part->now;
    pool.seen += part->seen;
    pool.retained += part->retained;
    pool.complete &= part->complete;
    estimated |= !part->populations.empty();
    detailed &= !part->combinations.empty() || part->elements->size() == 0;
    pool.combinations.insert(pool.combinations.end(), part->combinations.begin(),
                             part->combinations.end());
  }
  pool.elements = std::make_shared<JointElements>(std::move(lists));
  if (!detailed) pool.combinations.clear();
  if (!estimated) return pool;

  absl::flat_hash_map<GroupKey, int64_t> sums;
  for (const Pool* part : parts) {
    for (const GroupSize& group : CountInWindow(*part, RowSet(*part->elements)))
      sums[group.key] += group.population;
  }
  for (const GroupSize& held : CountGroups(RowSet(*pool.elements)))
    pool.populations.emplace(held.key, std::max(held.population, sums.at(held.key)));
  return pool;
}

}  // namespace fairpick
