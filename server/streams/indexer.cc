#include "server/streams/indexer.h"

#include <algorithm>

#include "core/index/upkeep.h"

namespace fairpick {

Indexer::Work Indexer::Begin(const Space& space, std::shared_ptr<const ElementList> list,
                             int64_t version) {
  const IndexSizes sizes = IndexSizes::For(space, list->size());
  const auto row_bytes = static_cast<int64_t>(space.stride() * 5 / 4 + 40);
  const auto rows = static_cast<int64_t>(std::min(sizes.step_rows, list->size()));
  const auto unplaced = static_cast<int64_t>(
      list->size() - CountPlaced(*list, partitions_ ? partitions_->placed : 0));
  // A step's new partitions live beside those that they replace.
  const auto scratch = std::make_shared<Reservation>(memory_, Use::kSolves);
  if (!scratch->TrySet(std::min(bytes(), 5 * rows * row_bytes))) return nullptr;
  const bool may_grow = bytes_.TrySet(bytes() + std::min(unplaced, rows) * row_bytes);
  if (may_grow) version_ = version;  // Otherwise it tries again, until there is room.
  return
      [=, this, list = std::move(list), before = partitions_, clearings = clearings_]() -> Finish {
        return [=, this, step = AdvanceIndex(space, *list, before, sizes, may_grow)]() -> Outcome {
          scratch->Set(0);
          if (clearings != clearings_) return {};
          Set(step.partitions);
          return {step.partitions != before, step.has_more};
        };
      };
}

void Indexer::Set(std::shared_ptr<const Partitions> partitions) {
  partitions_ = std::move(partitions);
  bytes_.Set(partitions_ ? static_cast<int64_t>(partitions_->EstimateBytes()) : 0);
}

void Indexer::AddTo(Pool& pool) const {
  if (partitions_) pool.indexed = {{partitions_, pool.elements}};
}

void Indexer::Clear() {
  ++clearings_;
  Set(nullptr);
}

}  // namespace fairpick
