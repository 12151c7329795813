#include "core/sketch/cell.h"

#include <algorithm>
#include <optional>
#include <utility>

namespace fairpick {

void Cell::Rotate() {
  std::swap(retired, current);
  current.Clear();
  opened = kNever;
}

Indices Cell::Candidates(PoolIndexOf index_of) const {
  Indices indices;
  indices.reserve(retired.size() + current.size());
  bool all_live = true;
  for (const Net* net : {&retired, &current}) {
    for (const Net::Member& member : net->members()) {
      all_live &= AppendLive(member.centre, index_of, indices);
    }
  }
  if (all_live) return indices;
  for (const Net* net : {&retired, &current}) {
    for (const Net::Member& member : net->members()) {
      AppendLive(member.replacement, index_of, indices);
    }
  }
  return indices;
}

void VisitNets(const Cells& cells, absl::FunctionRef<void(const Net&)> visit) {
  for (const auto& rung : cells) {
    visit(rung.state.current);
    visit(rung.state.retired);
  }
}

size_t HeapBytesOf(const Cells& cells) {
  size_t bytes = cells.heap_bytes();
  for (const auto& rung : cells)
    bytes += rung.state.current.heap_bytes() + rung.state.retired.heap_bytes();
  return bytes;
}

void SaveCells(const Cells& cells, const SlotWriter& writer) {
  writer.PutLadder(cells, [&](const Cell& cell) {
    writer.out.Put(cell.opened);
    writer.out.Put(0);
    cell.current.Save(writer);
    cell.retired.Save(writer);
  });
}

Cells LoadCells(const SlotReader& reader, size_t most_centres) {
  return reader.ReadLadder([&] {
    const Stamp opened = reader.ReadStamp();
    reader.in.Int(0, reader.seen);  // Nothing reads a cell's age.
    return Cell{opened, Net::Load(reader, most_centres), Net::Load(reader, most_centres)};
  });
}

bool AppendLive(Slot slot, PoolIndexOf index_of, Indices& indices) {
  const std::optional<Index> index = index_of(slot);
  if (index && std::find(indices.begin(), indices.end(), *index) == indices.end()) {
    indices.push_back(*index);
  }
  return index.has_value();
}

}  // namespace fairpick
