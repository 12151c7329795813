#ifndef FAIRPICK_CORE_SKETCH_CELL_H_
#define FAIRPICK_CORE_SKETCH_CELL_H_

#include <cstddef>

#include "core/guess/ladder.h"
#include "core/sketch/net.h"
#include "core/sketch/tracker.h"

namespace fairpick {

// A net of one would be full on creation, and rotate without ever covering anything.
inline constexpr size_t kLeastWindowNet = 2;

// Two generations of nets at one guess: the paper's B and A, with their replacements B' and A'.
struct Cell {
  // Retires `current`, and begins an empty one.
  void Rotate();
  // The live centres, oldest generation first. If any centre has expired, the live replacements of
  // both generations follow: a rare, tight group may never rotate.
  Indices Candidates(PoolIndexOf index_of) const;

  bool operator==(const Cell&) const = default;

  Stamp opened = kNever;  // When `current` began.
  Net current;
  Net retired;
};

using Cells = Ladder<Cell>;

void VisitNets(const Cells& cells, absl::FunctionRef<void(const Net&)> visit);
size_t HeapBytesOf(const Cells& cells);
void SaveCells(const Cells& cells, const SlotWriter& writer);
Cells LoadCells(const SlotReader& reader, size_t most_centres);

// Appends a live element unless it is listed already, and says whether it is live.
bool AppendLive(Slot slot, PoolIndexOf index_of, Indices& indices);

}  // namespace fairpick

#endif  // FAIRPICK_CORE_SKETCH_CELL_H_
