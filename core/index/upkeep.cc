#include "core/index/upkeep.h"

#include <algorithm>
#include <cmath>

namespace fairpick {

namespace {

using Locations = std::vector<ElementList::Location>;

constexpr size_t kCreditPerRow = 3;
constexpr size_t kCodedPerRouted = 4;  // Coding a row is that much cheaper than routing it.
// A partition's rows for each one of a kind that it puts up with. Queries read pending rows one by
// one, which is slow.
constexpr size_t kRowsPerPending = 12;
constexpr size_t kRowsPerPendingAtRest = 64;
constexpr size_t kRowsPerDead = 8;
constexpr size_t kRowsPerMoved = 8;
constexpr size_t kLargestPerSmallest = 8;

class Upkeep {
 public:
  Upkeep(const Space& space, const ElementList& list, Partitions before, const IndexSizes& sizes)
      : space_(space),
        list_(list),
        sizes_(sizes),
        index_(std::move(before)),
        routable_(sizes.step_rows),
        codable_(kCodedPerRouted * sizes.step_rows),
        notes_(index_.all.size()) {}

  bool changed() const { return changed_; }
  bool has_more() const { return has_more_; }

  Partitions Run(bool may_grow) {
    NoteDeadRows();
    const size_t placed = may_grow ? PlaceNewRows() : 0;
    if (!has_more_) Repair();
    Recode(placed > 0 ? kRowsPerPending : kRowsPerPendingAtRest);
    return std::move(index_);
  }

 private:
  // What this step knows of a partition.
  struct Note {
    std::optional<Locations> staying;  // In place of its coded rows.
    size_t moved = 0;                  // Rows that repairs have brought or taken.
  };

  Locations LiveAmong(absl::Span<const int64_t> positions) const {
    Locations rows = list_.FindPositions(positions);
    std::erase_if(rows, [](ElementList::Location row) { return row.block == nullptr; });
    return rows;
  }

  Locations LiveCodedRows(const Partition& partition) const {
    return LiveAmong({partition.coded->block().positions, partition.coded->block().rows});
  }

  Locations LiveRows(size_t number) const {
    const Partition& partition = index_.all[number];
    Locations rows = notes_[number].staying ? *notes_[number].staying : LiveCodedRows(partition);
    std::ranges::copy(LiveAmong(partition.pending), std::back_inserter(rows));
    return rows;
  }

  // Takes some of an allowance, unless that is spent.
  bool Spend(size_t& allowance, size_t rows) {
    has_more_ |= allowance == 0;
    return std::exchange(allowance, allowance - std::min(allowance, rows)) > 0;
  }

  // Looking for them reads every position, so it waits until many have died.
  void NoteDeadRows() {
    size_t listed = 0;
    for (const Partition& partition : index_.all) listed += partition.size();
    if ((listed - CountPlaced(list_, index_.placed)) * kRowsPerDead <= listed) return;
    for (size_t number = 0; number < notes_.size(); ++number) {
      Partition& partition = index_.all[number];
      Locations live = LiveRows(number);
      if ((partition.size() - live.size()) * 2 * kRowsPerDead <= partition.size()) continue;
      if (!Spend(codable_, live.size())) return;
      index_.credit += partition.size() - live.size();
      partition.pending.clear();
      notes_[number].staying = std::move(live);
    }
  }

  size_t PlaceNewRows() {
    const size_t first = CountPlaced(list_, index_.placed);
    Locations rows;
    for (const Block& block : list_.blocks()) {
      if (block.positions[block.rows - 1] <= index_.placed || has_more_) continue;
      block.ForEachLive([&](size_t row, Index index) {
        if (index >= first && Spend(routable_, 1)) rows.push_back({&block, row});
      });
    }
    if (rows.empty()) return 0;
    changed_ = true;
    index_.placed = rows.back().block->positions[rows.back().row];
    index_.credit =
        kCreditPerRow * std::min(index_.credit / kCreditPerRow + rows.size(), list_.size());
    if (index_.all.empty()) AddPartitionsOf(rows, /*is_settled=*/false);
    const PointList points = PointsAt(space_, rows);
    for (size_t i = 0; i < rows.size() && !index_.all.empty(); ++i)
      index_.all[index_.router->Nearest(points[i])].AddPending(rows[i]);
    return rows.size();
  }

  void Repair() {
    for (size_t number = 0; number < notes_.size() && index_.credit > 0; ++number) {
      Partition& partition = index_.all[number];
      if (partition.is_settled) continue;
      if (!Spend(routable_, partition.size())) return;
      index_.credit -= std::min(index_.credit, partition.size());
      RouteAgain(number);
    }
  }

  // A step of k-means for one partition. Where the router's choice is no nearer, a row stays.
  void RouteAgain(size_t number) {
    const Space plain(Metric::kEuclidean, space_.dimension());
    const auto centre_of = [&](size_t of) { return index_.all[of].coded->codes().centre(); };
    const Locations rows = LiveRows(number);
    const PointList points = PointsAt(space_, rows);
    Locations& staying = notes_[number].staying.emplace();
    index_.all[number].pending.clear();
    index_.all[number].is_settled = true;
    for (size_t i = 0; i < rows.size(); ++i) {
      const Index other = index_.router->Nearest(points[i]);
      if (other == number || plain.Distance(points[i], centre_of(other)) >=
                                 plain.Distance(points[i], centre_of(number))) {
        staying.push_back(rows[i]);
        continue;
      }
      index_.all[other].AddPending(rows[i]);
      ++notes_[other].moved;
      ++notes_[number].moved;
    }
  }

  void AddPartitionsOf(const Locations& rows, bool is_settled) {
    const std::vector<Indices> clusters =
        Cluster(space_, PointsAt(space_, rows), sizes_.partition_rows);
    for (const Indices& members : clusters) {
      Locations its;
      for (const Index member : members) its.push_back(rows[member]);
      next_.emplace_back(space_, its).is_settled = is_settled && clusters.size() == 1;
    }
  }

  void Recode(size_t rows_per_pending) {
    bool any = !next_.empty();
    Locations homeless;
    for (size_t number = 0; number < notes_.size(); ++number) {
      Partition& partition = index_.all[number];
      partition.is_settled &= notes_[number].moved * kRowsPerMoved <= partition.size();
      const bool is_due = partition.pending.size() * rows_per_pending > partition.size();
      if (!notes_[number].staying && !(is_due && Spend(codable_, partition.size()))) {
        next_.push_back(std::move(partition));
        continue;
      }
      any = true;
      const Locations rows = LiveRows(number);
      if (rows.size() * kLargestPerSmallest < sizes_.partition_rows) {
        homeless.insert(homeless.end(), rows.begin(), rows.end());
      } else {
        AddPartitionsOf(rows, partition.is_settled);
      }
    }
    if (next_.empty()) AddPartitionsOf(std::exchange(homeless, {}), /*is_settled=*/false);
    index_.all = std::move(next_);
    if (!any) return;
    changed_ = true;
    MapCentres();
    const PointList points = PointsAt(space_, homeless);
    for (size_t i = 0; i < homeless.size(); ++i)
      index_.all[index_.router->Nearest(points[i])].AddPending(homeless[i]);
  }

  void MapCentres() {
    PointList centres;
    for (const Partition& partition : index_.all)
      centres.push_back(partition.coded->codes().centre());
    index_.centres = centres.empty() ? nullptr : std::make_shared<CodeTable>(space_, centres);
    index_.router = centres.empty() ? nullptr : std::make_shared<Router>(space_, centres);
  }

  const Space space_;
  const ElementList& list_;
  const IndexSizes sizes_;
  Partitions index_;
  size_t routable_;              // Rows that this step may still route,
  size_t codable_;               // and code.
  std::vector<Note> notes_;      // By partition.
  std::vector<Partition> next_;  // The partitions after this step.
  bool changed_ = false;
  bool has_more_ = false;
};

}  // namespace

IndexSizes IndexSizes::For(const Space& space, size_t live) {
  return {.least_window = 30'000,
          .partition_rows = std::max(2 * kCodeTile, static_cast<size_t>(std::sqrt(live) / 2)),
          .step_rows = std::clamp<size_t>((8 << 20) / space.stride(), 1'024, 65'536)};
}

IndexStep AdvanceIndex(const Space& space, const ElementList& list,
                       const std::shared_ptr<const Partitions>& before, const IndexSizes& sizes,
                       bool may_grow) {
  // One that exists stays for longer, or a window near the bound would be indexed again and again.
  if (list.size() < sizes.least_window / (before ? 2 : 1)) return {};
  Upkeep upkeep(space, list, before ? *before : Partitions(), sizes);
  Partitions after = upkeep.Run(may_grow);
  if (!upkeep.changed()) return {before};
  if (after.all.empty()) return {nullptr, may_grow};
  return {std::make_shared<Partitions>(std::move(after)), upkeep.has_more()};
}

}  // namespace fairpick
