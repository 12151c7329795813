// The sliding-window state of the paper.

#include <algorithm>
#include <vector>

#include "core/sketch/cell.h"
#include "core/sketch/centre_table.h"

namespace fairpick {
namespace {

// Starts a new generation from an arrival that `current` has just been offered. Where that made
// the arrival a replacement it stays one: it has overwritten the only other stand-in.
void RotateWith(Arrival& arrival, Cell& cell) {
  if (cell.current.JustAdmitted(arrival)) cell.current.DropLast();
  cell.Rotate();
  cell.current.Admit(arrival, {});
  cell.opened = arrival.stamp;
}

void OfferToRow(Cells& row, Arrival& arrival, size_t capacity) {
  for (size_t i = 0; i < row.size(); ++i) {
    const Net::Neighbour in_current = row[i].state.current.Nearest(arrival);
    const bool far_from_current = row.Split(i, in_current.distance, arrival.scale);
    const Net::Neighbour in_retired = row[i].state.retired.Nearest(arrival);
    if (!row.Split(i, in_retired.distance, arrival.scale))
      row[i].state.retired.Cover(arrival, in_retired);
    Cell& cell = row[i].state;
    if (cell.current.size() == 0) cell.opened = arrival.stamp;
    if (!far_from_current) {
      cell.current.Cover(arrival, in_current);
    } else if (cell.current.size() < capacity) {
      cell.current.Admit(arrival, in_current);
    }
  }
  row.DropExcessDepth(arrival.scale);
}

// A row per guess lambda, which rotates whole when any of its nets fills with that diversity.
class GridTracker final : public Tracker {
 public:
  GridTracker(const Space& space, const Scale& scale, size_t capacity)
      : rows_(scale, {.cells = Cells(scale, Cell())}), capacity_(capacity), centres_(space) {}

  void Offer(Arrival& arrival) override {
    centres_.Measure(arrival, [&](auto visit) {
      for (const auto& row : rows_) {
        for (const auto& rung : row.state.cells) {
          visit(rung.state.current);
          visit(rung.state.retired);
        }
      }
    });
    size_t lowest_needed = 0;
    for (size_t i = 0; i < rows_.size(); ++i) {
      OfferToRow(rows_[i].state.cells, arrival, capacity_);
      const Net* filled = BestJustFilled(rows_[i].state.cells, arrival);
      if (filled == nullptr) continue;
      const Net witness = *filled;
      const size_t rows_before = rows_.size();
      if (!rows_.Split(i, witness.diversity(), arrival.scale)) continue;
      if (witness.lossless()) lowest_needed = i;
      Rotate(rows_[i].state, witness, arrival);
      i += rows_.size() - rows_before;  // A row split off above has had this arrival already.
    }
    if (arrival.admitted) centres_.Add(arrival);
    rows_.DropBelow(lowest_needed, arrival.scale);
    rows_.DropExcessDepth(arrival.scale);
  }

  void ForEachNet(absl::FunctionRef<void(const Net&)> visit) const override {
    for (const auto& row : rows_) {
      VisitNets(row.state.cells, visit);
      visit(row.state.witness);
    }
  }

  size_t EstimateBytes() const override {
    size_t bytes = sizeof(*this) + rows_.heap_bytes() + centres_.heap_bytes();
    for (const auto& row : rows_)
      bytes += HeapBytesOf(row.state.cells) + row.state.witness.heap_bytes();
    return bytes;
  }

  Guesses View(const Scale& /*scale*/, PoolIndexOf index_of) const override {
    return rows_.Map([&](const auto& row) {
      return row.state.cells.Map([&](const auto& cell) {
        Indices indices = cell.state.Candidates(index_of);
        // The guarantee needs it in the diagonal cell, yet it may have formed in any other.
        for (const Net::Member& member : row.state.witness.members())
          AppendLive(member.centre, index_of, indices);
        return indices;
      });
    });
  }

  void Save(const SlotWriter& writer) const override {
    writer.PutLadder(rows_, [&](const GridRow& row) {
      SaveCells(row.cells, writer);
      writer.PutSlots(row.witness.Centres());
    });
  }

  void Load(const SlotReader& reader) override {
    rows_ = reader.ReadLadder([&] {
      return GridRow{LoadCells(reader, capacity_), Net::OfCentres(reader.ReadSlots())};
    });
  }

 private:
  struct GridRow {
    Cells cells;
    Net witness;  // The centres of the net that caused the last rotation.
  };

  const Net* BestJustFilled(const Cells& row, const Arrival& arrival) const {
    const Net* best = nullptr;
    for (const auto& rung : row) {
      const Net& net = rung.state.current;
      if (net.size() < capacity_ || !net.JustAdmitted(arrival)) continue;
      if (best == nullptr || net.diversity() > best->diversity()) best = &net;
    }
    return best;
  }

  static void Rotate(GridRow& row, const Net& witness, Arrival& arrival) {
    row.witness = Net::OfCentres(witness.Centres());
    for (auto& rung : row.cells) RotateWith(arrival, rung.state);
    row.cells.Merge();
  }

  Ladder<GridRow> rows_;
  size_t capacity_;
  CentreTable centres_;
};

}  // namespace

std::unique_ptr<Tracker> MakeGridTracker(const Space& space, const Scale& scale, size_t capacity) {
  return std::make_unique<GridTracker>(space, scale, std::max(capacity, kLeastWindowNet));
}

}  // namespace fairpick
