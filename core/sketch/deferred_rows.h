#ifndef FAIRPICK_CORE_SKETCH_DEFERRED_ROWS_H_
#define FAIRPICK_CORE_SKETCH_DEFERRED_ROWS_H_

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <utility>
#include <vector>

#include "absl/types/span.h"
#include "core/model/element.h"
#include "core/sketch/id_index.h"

namespace fairpick {

// Rows of a batch that a sketch has taken but not yet stored, in a queue for each group.
class DeferredRows {
 public:
  struct Queue {
    uint32_t size = 0;
    // The rows at its ends. They mean nothing while it is empty.
    uint32_t first = 0;
    uint32_t last = 0;

    // For a row that was once added to it.
    bool Holds(uint32_t row) const { return size > 0 && row >= first; }
  };

  // It refers to the batch, which is not empty and follows `seen` elements of its stream.
  DeferredRows(Batch batch, int64_t seen)
      : batch_(batch), seen_(seen), by_id_(batch.size()), before_(batch.size()) {}

  const ElementView& operator[](uint32_t row) const { return batch_[row]; }
  uint32_t id_hash(uint32_t row) const { return by_id_.hash(row); }
  int64_t position(uint32_t row) const { return seen_ + row + 1; }

  // The last row with this id that was added, though it may have been taken since.
  std::optional<uint32_t> Find(const HashedId& id) const {
    return by_id_.Find(id.hash, [&](uint32_t row) { return batch_[row].id == id.text; });
  }

  // In the order of the rows.
  void Add(uint32_t row, uint32_t id_hash, Queue& queue) {
    by_id_.Insert(id_hash, row);
    before_[row] = std::exchange(queue.last, row);
    if (queue.size++ == 0) queue.first = row;
  }

  // Empties a queue, and returns up to `most` of its last rows, in order, until the next call.
  absl::Span<const uint32_t> TakeLast(size_t most, Queue& queue) {
    taken_.resize(std::min<size_t>(most, queue.size));
    for (size_t i = taken_.size(); i-- > 0;)
      taken_[i] = std::exchange(queue.last, before_[queue.last]);
    queue = {};
    return taken_;
  }

 private:
  Batch batch_;
  int64_t seen_;
  IdIndex by_id_;                 // With rows for slots.
  std::vector<uint32_t> before_;  // By row: the one before it in its queue.
  std::vector<uint32_t> taken_;
};

}  // namespace fairpick

#endif  // FAIRPICK_CORE_SKETCH_DEFERRED_ROWS_H_
