// The sliding-window state. docs/algorithms.md gives the argument for its guarantee.

#include <algorithm>
#include <utility>
#include <vector>

#include "core/guess/ladder.h"
#include "core/sketch/centre_table.h"
#include "core/sketch/net.h"
#include "core/sketch/tracker.h"

namespace fairpick {
namespace {

// A net of one would be full on creation, and rotate without ever covering anything.
constexpr size_t kLeastCapacity = 2;

// Two generations of nets at one guess: the paper's B and A, with their replacements B' and A'.
struct Cell {
  Stamp opened = kNever;  // When `current` began.
  size_t age = 0;         // The arrivals it has been offered since.
  Net current;
  Net retired;

  // Starts a new generation from an arrival that `current` has just been offered. Where that made
  // the arrival a replacement it stays one: it has overwritten the only other stand-in.
  void Rotate(Arrival& arrival) {
    if (current.JustAdmitted(arrival)) current.DropLast();
    std::swap(retired, current);
    current.Clear();
    current.Admit(arrival, {});
    opened = arrival.stamp;
    age = 0;
  }

  bool operator==(const Cell&) const = default;
};

using Row = Ladder<Cell>;

// Retired replacements are renewed in the cells whose age is at least `renew_from`.
void OfferToRow(Row& row, Arrival& arrival, size_t capacity, size_t renew_from) {
  for (size_t i = 0; i < row.size(); ++i) {
    const Net::Neighbour in_current = row[i].state.current.Nearest(arrival);
    const bool far_from_current = row.Split(i, in_current.distance, arrival.scale);
    if (row[i].state.age >= renew_from) {
      const Net::Neighbour in_retired = row[i].state.retired.Nearest(arrival);
      if (!row.Split(i, in_retired.distance, arrival.scale)) {
        row[i].state.retired.Cover(arrival, in_retired);
      }
    }
    Cell& cell = row[i].state;
    if (cell.current.size() == 0) cell.opened = arrival.stamp;
    ++cell.age;
    if (!far_from_current) {
      cell.current.Cover(arrival, in_current);
    } else if (cell.current.size() < capacity) {
      cell.current.Admit(arrival, in_current);
    }
  }
  row.DropExcessDepth(arrival.scale);
}

void ForEachNetOf(const Row& row, absl::FunctionRef<void(const Net&)> visit) {
  for (const auto& rung : row) {
    visit(rung.state.current);
    visit(rung.state.retired);
  }
}

size_t HeapBytesOf(const Row& row) {
  size_t bytes = row.heap_bytes();
  for (const auto& rung : row)
    bytes += rung.state.current.heap_bytes() + rung.state.retired.heap_bytes();
  return bytes;
}

void SaveRow(const Row& row, const SlotWriter& writer) {
  writer.PutLadder(row, [&](const Cell& cell) {
    writer.out.Put(cell.opened);
    writer.out.Put(cell.age);
    cell.current.Save(writer);
    cell.retired.Save(writer);
  });
}

Row LoadRow(const SlotReader& reader, size_t capacity) {
  return reader.ReadLadder([&] {
    return Cell{reader.ReadStamp(), static_cast<size_t>(reader.in.Int(0, reader.seen)),
                Net::Load(reader, capacity), Net::Load(reader, capacity)};
  });
}

// Appends a live element unless it is listed already, and says whether it is live.
bool AppendLive(Slot slot, PoolIndexOf index_of, Indices& indices) {
  const std::optional<Index> index = index_of(slot);
  if (index && std::find(indices.begin(), indices.end(), *index) == indices.end()) {
    indices.push_back(*index);
  }
  return index.has_value();
}

// The live centres, oldest generation first. If any centre has expired, the live replacements of
// both generations follow: a rare, tight group may never rotate.
Indices Candidates(const Cell& cell, PoolIndexOf index_of) {
  Indices indices;
  bool all_live = true;
  for (const Net* net : {&cell.retired, &cell.current}) {
    for (const Net::Member& member : net->members()) {
      all_live &= AppendLive(member.centre, index_of, indices);
    }
  }
  if (all_live) return indices;
  for (const Net* net : {&cell.retired, &cell.current}) {
    for (const Net::Member& member : net->members()) {
      AppendLive(member.replacement, index_of, indices);
    }
  }
  return indices;
}

// One row in which each cell rotates on its own.
class DiagonalTracker final : public Tracker {
 public:
  DiagonalTracker(const Space& space, const Scale& scale, size_t capacity)
      : renew_from_(3 * capacity), row_(scale, Cell()), capacity_(capacity), centres_(space) {}

  void Offer(Arrival& arrival) override {
    centres_.Measure(arrival, [&](auto visit) {
      for (const auto& rung : row_) {
        visit(rung.state.current);
        if (rung.state.age >= renew_from_) visit(rung.state.retired);
      }
    });
    OfferToRow(row_, arrival, capacity_, renew_from_);
    bool rotated = false;
    size_t lowest_needed = 0;
    for (size_t i = 0; i < row_.size(); ++i) {
      Cell& cell = row_[i].state;
      if (cell.age == renew_from_) centres_.Invalidate();
      const bool full = cell.current.size() >= capacity_;
      // Once `current` alone spans the window, `retired` is spare and can make way for live
      // centres.
      if (!full && cell.opened > arrival.cutoff) continue;
      // A generation that lost nothing serves every smaller guess as well.
      if (cell.current.lossless()) lowest_needed = i;
      cell.Rotate(arrival);
      rotated = true;
    }
    if (arrival.admitted) centres_.Add(arrival);
    if (!rotated) return;
    row_.DropBelow(lowest_needed, arrival.scale);
    row_.Merge();
  }

  void ForEachNet(absl::FunctionRef<void(const Net&)> visit) const override {
    ForEachNetOf(row_, visit);
  }
  size_t EstimateBytes() const override {
    return sizeof(*this) + HeapBytesOf(row_) + centres_.heap_bytes();
  }

  Guesses View(const Scale& scale, PoolIndexOf index_of) const override {
    return {scale, row_.Map([&](const auto& rung) { return Candidates(rung.state, index_of); })};
  }

  void Save(const SlotWriter& writer) const override { SaveRow(row_, writer); }
  void Load(const SlotReader& reader) override { row_ = LoadRow(reader, capacity_); }

 private:
  // Renewing retired replacements is not needed for the guarantee, and doubles a cell's work. It
  // pays in long generations only, where recent replacements are shared and old ones kept just for
  // it.
  size_t renew_from_;
  Row row_;
  size_t capacity_;
  CentreTable centres_;
};

// A row per guess lambda, which rotates whole when any of its nets fills with that diversity.
class GridTracker final : public Tracker {
 public:
  GridTracker(const Space& space, const Scale& scale, size_t capacity)
      : rows_(scale, {.cells = Row(scale, Cell())}), capacity_(capacity), centres_(space) {}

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
      OfferToRow(rows_[i].state.cells, arrival, capacity_, /*renew_from=*/0);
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
      ForEachNetOf(row.state.cells, visit);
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
        Indices indices = Candidates(cell.state, index_of);
        // The guarantee needs it in the diagonal cell, yet it may have formed in any other.
        for (const Net::Member& member : row.state.witness.members())
          AppendLive(member.centre, index_of, indices);
        return indices;
      });
    });
  }

  void Save(const SlotWriter& writer) const override {
    writer.PutLadder(rows_, [&](const GridRow& row) {
      SaveRow(row.cells, writer);
      writer.PutSlots(row.witness.Centres());
    });
  }

  void Load(const SlotReader& reader) override {
    rows_ = reader.ReadLadder([&] {
      return GridRow{LoadRow(reader, capacity_), Net::OfCentres(reader.ReadSlots())};
    });
  }

 private:
  struct GridRow {
    Row cells;
    Net witness;  // The centres of the net that caused the last rotation.
  };

  const Net* BestJustFilled(const Row& row, const Arrival& arrival) const {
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
    for (auto& rung : row.cells) rung.state.Rotate(arrival);
    row.cells.Merge();
  }

  Ladder<GridRow> rows_;
  size_t capacity_;
  CentreTable centres_;
};

}  // namespace

std::unique_ptr<Tracker> MakeGridTracker(const Space& space, const Scale& scale, size_t capacity) {
  return std::make_unique<GridTracker>(space, scale, std::max(capacity, kLeastCapacity));
}

std::unique_ptr<Tracker> MakeDiagonalTracker(const Space& space, const Scale& scale,
                                             size_t capacity) {
  return std::make_unique<DiagonalTracker>(space, scale, std::max(capacity, kLeastCapacity));
}

}  // namespace fairpick
