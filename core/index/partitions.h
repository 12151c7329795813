#ifndef FAIRPICK_CORE_INDEX_PARTITIONS_H_
#define FAIRPICK_CORE_INDEX_PARTITIONS_H_

#include <memory>
#include <vector>

#include "core/hold/pool.h"
#include "core/index/clusters.h"

namespace fairpick {

// Rows that lie near each other, with all that bounds their relevance side by side. Immutable.
class CodedRows {
 public:
  // For live rows of a list, of which there must be one.
  CodedRows(const Space& space, absl::Span<const ElementList::Location> rows);
  CodedRows(const CodedRows&) = delete;

  const CodeTable& codes() const { return codes_; }
  // It has only codes, lengths, positions and any scores. Its live mask knows nothing of the list.
  const Block& block() const { return block_; }
  size_t EstimateBytes() const;

 private:
  CodeTable codes_;
  std::vector<int64_t> positions_;
  std::vector<float> lengths_;
  std::vector<double> scores_;  // Empty if no row has one.
  std::vector<uint64_t> mask_;
  Block block_;
};

struct Partition {
  Partition(const Space& space, absl::Span<const ElementList::Location> rows);
  void AddPending(ElementList::Location row);
  size_t size() const { return coded->block().rows + pending.size(); }

  std::shared_ptr<const CodedRows> coded;
  std::vector<int64_t> pending;  // The positions of rows that have joined since.
  // For guessing at its best row without reading any.
  float radius;
  float longest = 0;
  double lowest_score;
  double highest_score;
  bool is_settled = true;  // Otherwise many of its rows may be nearer to another's centre.

 private:
  void Note(ElementList::Location row);
};

// An index of a kept window: its rows, by their positions, in partitions. The window says which of
// them are still live, so removal and expiry leave the index alone. Immutable once it is shared.
//
// Invariant: each row up to `placed` that was live at the last step is in exactly one partition.
struct Partitions {
  size_t EstimateBytes() const;

  std::vector<Partition> all;
  int64_t placed = 0;
  // Of the partitions' centres. Both are null if there are none.
  std::shared_ptr<const CodeTable> centres;
  std::shared_ptr<const Router> router;
  // How many more rows may be routed again. Placing rows earns it, so repairs cost in proportion to
  // the changes, and come to an end.
  size_t credit = 0;
};

// How many of a list's elements have a position up to `placed`. They are its first.
size_t CountPlaced(const ElementList& list, int64_t placed);
int64_t CountPlaced(const Pool& pool);

// Visits the pool's blocks that have rows which no index has, each with a mask of those.
void ForEachUnplaced(const Pool& pool, absl::FunctionRef<void(const Block&, uint64_t* mask)> visit);

PointList PointsAt(const Space& space, absl::Span<const ElementList::Location> rows);

}  // namespace fairpick

#endif  // FAIRPICK_CORE_INDEX_PARTITIONS_H_
