// The sliding-window state of `auto`. docs/algorithms.md gives the argument for its guarantee.

#include <algorithm>
#include <cmath>
#include <limits>
#include <numbers>
#include <utility>
#include <vector>

#include "core/sketch/cell.h"
#include "core/sketch/cohort.h"

namespace fairpick {
namespace {

// In nets: how many arrivals a turn takes, and how many newer ones it leaves waiting. More of
// either is faster and keeps more. Short points are cheap to measure, and gain less.
constexpr double kTakenRooms = 2;
constexpr double kTakenRoomsIfShort = 1.5;
constexpr size_t kWaitingRooms = 2;

// Any two points with a cohort's distance are at least this far apart.
float TrueDistance(const Space& space, float distance) {
  if (space.metric() != Metric::kAngular || std::isinf(distance)) return distance;
  constexpr float kBelowRounding = 1 - 1e-6F;
  return static_cast<float>(space.FromOrdering(distance * kBelowRounding));
}

// A cohort's distances below this are below the guess.
float ReachOf(const Space& space, double guess) {
  constexpr float kMost = std::numeric_limits<float>::max();
  if (space.metric() == Metric::kAngular && guess > std::numbers::pi) return kMost;
  return static_cast<float>(
      std::clamp<double>(space.ToOrdering(guess), std::numeric_limits<float>::denorm_min(), kMost));
}

// One turn of a tracker: a cohort on its way through the cells.
class Turn {
 public:
  Turn(const Arrival& latest, absl::Span<const Slot> slots)
      : latest_(latest),
        store_(latest.store),
        room_(std::max(latest.room, kLeastWindowNet)),
        cohort_(slots, store_, latest.cutoff) {}

  // The first of the cohort by farthest-first, if it has enough distinct points to fill a net.
  std::optional<Net> Witness() {
    Net net;
    cohort_.Reopen(0);
    while (const std::optional<size_t> i = cohort_.Farthest()) {
      Admit(*i, TrueDistance(store_.space(), cohort_.nearest(*i).distance), net);
      if (net.size() == room_) return net;
      cohort_.Meet(cohort_.point(*i), 0, std::numeric_limits<float>::denorm_min());
    }
    return std::nullopt;
  }

  void OfferFrom(size_t first_rung, Cells& cells) {
    cohort_.RankBy(store_);
    for (size_t rung = first_rung; rung < cells.size(); ++rung) {
      if (rung + 1 < cells.size()) {
        for (const Net::Member& member : cells[rung + 1].state.current.members())
          store_.PrefetchSlot(member.centre);
      }
      size_t next = 0;
      if (!split_at_.empty()) {
        next = split_at_.back();
        split_at_.pop_back();
      }
      while (next < cohort_.size()) {
        rung = RotateIfDue(cells, rung);
        next = OfferUntilFull(cells, rung, next);
      }
      cells[rung].state.retired.ShedExpired(store_, latest_.cutoff);
    }
    cells.DropExcessDepth(latest_.scale);
    cells.Merge();
  }

 private:
  // Of the arrivals that one member has covered.
  struct Covered {
    Cohort::Rank latest = 0;
    Cohort::Rank best_scored = 0;
    float farthest = 0;
  };

  // Returns where the rung is then.
  size_t RotateIfDue(Cells& cells, size_t rung) const {
    Cell& cell = cells[rung].state;
    // Once `current` alone spans the window, `retired` is spare and can make way for live centres.
    const bool spans_window = cell.current.size() > 0 && cell.opened <= latest_.cutoff;
    if (cell.current.size() < room_ && !spans_window) return rung;
    cell.Rotate();
    if (!cell.retired.lossless() || latest_.scale.pinned()) return rung;
    // A generation that lost nothing serves every smaller guess as well.
    cells.DropBelow(rung, latest_.scale);
    return 0;
  }

  // Returns the first arrival that the rung has yet to be offered.
  size_t OfferUntilFull(Cells& cells, size_t rung, size_t first) {
    const float reach = ReachOf(store_.space(), cells[rung].levels.bottom_guess);
    cohort_.Reopen(first);
    MeetCentres(cells[rung].state.current, reach);
    covered_.assign(room_, {});
    size_t next = first;
    while (next < cohort_.size()) {
      const size_t i = next++;
      const Net::Neighbour nearest = cohort_.nearest(i);
      const size_t rungs = cells.size();
      const bool is_near = nearest.distance < reach;
      const float distance = is_near ? 0 : TrueDistance(store_.space(), nearest.distance);
      if (is_near || !cells.Split(rung, distance, latest_.scale)) {
        NoteCovered(i, nearest);
        continue;
      }
      if (cells.size() > rungs) {
        split_at_.push_back(i);
        Settle(cells[rung + 1].state.current);
      }
      Cell& cell = cells[rung].state;
      if (cell.current.size() == 0) cell.opened = store_[cohort_.slot(i)].stamp;
      Admit(i, distance, cell.current);
      RenewReplacements(cell.retired, i, reach);
      if (cell.current.size() == room_) break;
      cohort_.Meet(cohort_.point(i), cell.current.size() - 1, reach);
    }
    Settle(cells[rung].state.current);
    return next;
  }

  void MeetCentres(const Net& net, float reach) {
    constexpr size_t kPointsAhead = 2;
    const auto members = net.members();
    for (size_t m = 0; m < members.size() && cohort_.has_open(); ++m) {
      if (m + kPointsAhead < members.size()) store_.PrefetchPoint(members[m + kPointsAhead].centre);
      store_.PrefetchSlot(members[m].replacement);
      store_.PrefetchSlot(members[m].best_scored);
      cohort_.Meet(store_[members[m].centre].point.data(), m, reach);
    }
  }

  void NoteCovered(size_t i, Net::Neighbour nearest) {
    Covered& covered = covered_[nearest.member];
    covered.latest = std::max(covered.latest, cohort_.recency(i));
    covered.best_scored = std::max(covered.best_scored, cohort_.merit(i));
    covered.farthest = std::max(covered.farthest, nearest.distance);
  }

  // Tells a net of those covered arrivals that may change it.
  void Settle(Net& net) const {
    for (size_t m = 0; m < net.size(); ++m) {
      const Covered& covered = covered_[m];
      if (covered.latest == 0) continue;
      const auto cover = [&](size_t i) {
        Arrival arrival = ArrivalOf(i);
        net.Cover(arrival, {m, covered.farthest});
      };
      const size_t best_scored = Cohort::IndexOf(covered.best_scored);
      const size_t latest = Cohort::IndexOf(covered.latest);
      if (best_scored != latest) cover(best_scored);
      cover(latest);
    }
  }

  void Admit(size_t i, float distance, Net& net) const {
    Arrival arrival = ArrivalOf(i);
    net.Admit(arrival, {.distance = distance});
  }

  // A new centre stands in for the retired ones near it, so that their replacements can go.
  void RenewReplacements(Net& retired, size_t i, float reach) {
    members_.clear();
    points_.clear();
    for (size_t m = 0; m < retired.size(); ++m) {
      const Net::Member& member = retired.members()[m];
      if (member.replacement == member.centre) continue;
      members_.push_back(m);
      points_.push_back(store_[member.centre].point.data());
    }
    // A short generation has few, and is soon gone.
    if (10 * members_.size() < 7 * retired.size()) return;
    distances_.resize(points_.size());
    store_.space().ForOrdering().Distances(cohort_.point(i), points_, distances_.data());
    Arrival arrival = ArrivalOf(i);
    for (size_t j = 0; j < members_.size(); ++j) {
      if (distances_[j] < reach) retired.Cover(arrival, {members_[j], distances_[j]});
    }
  }

  // A renewal may have given it a later stamp than those that follow it.
  Arrival ArrivalOf(size_t i) const {
    const StoredElement& element = store_[cohort_.slot(i)];
    return {{cohort_.slot(i), /*late=*/true, latest_.with_scores, element.stamp, element.position,
             latest_.cutoff, room_},
            cohort_.point(i),
            store_,
            latest_.scale,
            latest_.scratch};
  }

  const Arrival& latest_;
  const ElementStore& store_;
  const size_t room_;
  Cohort cohort_;
  // For the rungs that have split off and are yet to come, the next one last: their first arrival.
  std::vector<size_t> split_at_;
  std::vector<Covered> covered_;  // By member of the rung at hand.
  // Scratch for RenewReplacements().
  std::vector<size_t> members_;
  std::vector<const float*> points_;
  std::vector<float> distances_;
};

// Arrivals wait, and are offered to the cells a cohort at a time. Those that go on waiting are
// newer, so a guess at which they fill a net has no need of the cohort.
class WindowTracker final : public Tracker {
 public:
  explicit WindowTracker(const Scale& scale) : cells_(scale, Cell()) {}

  void Offer(Arrival& arrival) override {
    waiting_.push_back(arrival.slot);
    arrival.kept = true;
    const auto is_live = [&](Slot slot) { return arrival.store[slot].stamp > arrival.cutoff; };
    waiting_.erase(waiting_.begin(), std::ranges::find_if(waiting_, is_live));
    const size_t room = std::max(arrival.room, kLeastWindowNet);
    const double taken = arrival.store.space().is_short() ? kTakenRoomsIfShort : kTakenRooms;
    if (static_cast<double>(waiting_.size()) < (kWaitingRooms + taken) * static_cast<double>(room))
      return;

    const size_t older = waiting_.size() - kWaitingRooms * room;
    std::optional<Net> witness = Turn(arrival, waiting().subspan(older)).Witness();
    const float floor = witness ? witness->diversity() : 0;
    const bool has_floor =
        witness && cells_.ReplaceUpTo(floor, {.retired = *std::move(witness)}, arrival.scale);
    Turn(arrival, waiting().first(older)).OfferFrom(has_floor ? 1 : 0, cells_);
    waiting_.erase(waiting_.begin(), waiting_.begin() + static_cast<ptrdiff_t>(older));
  }

  void ForEachNet(absl::FunctionRef<void(const Net&)> visit) const override {
    VisitNets(cells_, visit);
  }
  absl::Span<const Slot> waiting() const override { return waiting_; }
  size_t EstimateBytes() const override {
    return sizeof(*this) + HeapBytesOf(cells_) + waiting_.capacity() * sizeof(Slot);
  }

  Guesses View(const Scale& scale, PoolIndexOf index_of) const override {
    Indices live;
    for (const Slot slot : waiting_) {
      if (const std::optional<Index> index = index_of(slot)) live.push_back(*index);
    }
    return {scale, cells_.Map([&](const auto& rung) {
              Indices indices = rung.state.Candidates(index_of);
              indices.insert(indices.end(), live.begin(), live.end());
              return indices;
            })};
  }

  void Save(const SlotWriter& writer) const override {
    writer.PutSlots(waiting_);
    SaveCells(cells_, writer);
  }
  void Load(const SlotReader& reader) override {
    if (reader.extended) waiting_ = reader.ReadSlots();
    cells_ = LoadCells(reader, std::max(reader.most_room, kLeastWindowNet));
  }

 private:
  std::vector<Slot> waiting_;  // In the order of their pushes.
  Cells cells_;
};

}  // namespace

std::unique_ptr<Tracker> MakeWindowTracker(const Scale& scale) {
  return std::make_unique<WindowTracker>(scale);
}

}  // namespace fairpick
