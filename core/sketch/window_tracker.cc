// The sliding-window state of `auto`. docs/algorithms.md gives the argument for its guarantee.

#include <algorithm>
#include <cmath>
#include <limits>
#include <numbers>
#include <numeric>
#include <utility>
#include <vector>

#include "core/base/order.h"
#include "core/model/limits.h"
#include "core/sketch/cell.h"
#include "core/sketch/cohort.h"

namespace fairpick {
namespace {

// How many arrivals a turn takes, and how many newer ones it leaves waiting.
struct Pace {
  size_t taken;
  size_t left;
};

constexpr size_t kMostWaitingRooms = 7;

// More of either is faster and keeps more. So as many wait as the nets have centres, within four to
// seven nets' worth. Short points are cheap to measure, and gain less.
Pace PaceFor(const Space& space, size_t room, size_t centres) {
  if (space.is_short()) return {.taken = (3 * room + 1) / 2, .left = 2 * room};
  const size_t more = std::clamp(centres, 4 * room, kMostWaitingRooms * room) - 4 * room;
  return {.taken = 2 * room + more - more / 3, .left = 2 * room + more / 3};
}

// A witness seldom has less than this share of the guess that the last one reached.
constexpr double kSteadyShare = 0.9;

constexpr float kBelowRounding = 1 - 1e-6F;  // Takes off what a chord's rounding may have added.

// Any two points with a cohort's distance are at least this far apart.
float TrueDistance(const Space& space, float distance) {
  if (space.metric() != Metric::kAngular || std::isinf(distance)) return distance;
  return static_cast<float>(space.FromOrdering(distance * kBelowRounding));
}

// A cohort's distances below this are below the guess.
float ReachOf(const Space& space, double guess) {
  constexpr float kMost = std::numeric_limits<float>::max();
  if (space.metric() == Metric::kAngular && guess > std::numbers::pi) return kMost;
  return static_cast<float>(
      std::clamp<double>(space.ToOrdering(guess), std::numeric_limits<float>::denorm_min(), kMost));
}

// Orders a cohort's arrivals by a key below 2^48, and later ones above earlier equals. None is 0.
using Rank = uint64_t;
Rank RankOf(uint64_t key, size_t arrival) { return key << 16 | arrival; }
size_t ArrivalIn(Rank rank) { return static_cast<uint16_t>(rank); }
static_assert(kMostWaitingRooms * limits::kCapacity < 1 << 16);
static_assert(kMostWaitingRooms * limits::kCapacity <= Nearness::kMostIndex);

// One turn of a tracker: a cohort on its way through the cells.
class Turn {
 public:
  Turn(const Arrival& latest, absl::Span<const Slot> slots)
      : latest_(latest),
        store_(latest.store),
        room_(std::max(latest.room, kLeastWindowNet)),
        cohort_(slots, store_, latest.cutoff) {}

  // The first of the cohort by farthest-first, if it has enough distinct points to fill a net. That
  // is quicker if they are at least `expected` apart, as arrivals within that are measured no more.
  std::optional<Net> Witness(double expected) {
    for (const double guess : {expected, 0.0}) {
      const float reach = ReachOf(store_.space(), guess);
      Net net;
      cohort_.Reopen(0);
      while (cohort_.has_open()) {
        Admit(cohort_.CloseFarthest(), net);
        if (net.size() == room_) return net;
        cohort_.MeetAdmitted(net.size() - 1, reach);
      }
    }
    return std::nullopt;
  }

  void OfferFrom(size_t first_rung, Cells& cells) {
    RankArrivals();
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
  struct Ranks {
    Rank recency = 0;
    Rank merit = 0;
  };

  // Scores count to eleven digits. Stamps count exactly, since the guarantee rests on them.
  void RankArrivals() {
    std::vector<size_t> by_stamp(cohort_.size());
    std::iota(by_stamp.begin(), by_stamp.end(), 0);
    const auto stamp_of = [&](size_t i) { return store_[cohort_.slot(i)].stamp; };
    if (!std::ranges::is_sorted(by_stamp, {}, stamp_of))
      std::ranges::stable_sort(by_stamp, {}, stamp_of);
    ranks_.resize(cohort_.size());
    for (size_t older = 0; older < by_stamp.size(); ++older) {
      const size_t i = by_stamp[older];
      ranks_[i] = {RankOf(older + 1, i),
                   RankOf(OrderedBits(store_[cohort_.slot(i)].score) >> 16, i)};
    }
  }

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
    const float top_reach = ReachOf(store_.space(), cells[rung].levels.top_guess);
    cohort_.Reopen(first);
    cohort_.Meet(cells[rung].state.current, store_, reach);
    if (cohort_.has_open()) FindReplaced(cells[rung].state.retired);
    while (cohort_.has_open()) {
      const Nearness next = cohort_.CloseFirst();
      const size_t i = next.arrival();
      const bool reaches_top = next.distance() * kBelowRounding >= top_reach;
      if (!reaches_top && !Split(cells, rung, next)) continue;
      Cell& cell = cells[rung].state;
      if (cell.current.size() == 0) cell.opened = store_[cohort_.slot(i)].stamp;
      Admit(next, cell.current);
      RenewReplacements(cell.retired, i, reach);
      if (cell.current.size() == room_) {
        Settle(cell.current, i);
        return i + 1;
      }
      cohort_.MeetAdmitted(cell.current.size() - 1, reach);
    }
    Settle(cells[rung].state.current, cohort_.size());
    return cohort_.size();
  }

  // As Ladder::Split(). A rung that splits off has had the arrivals before this one.
  bool Split(Cells& cells, size_t rung, Nearness next) {
    const size_t rungs = cells.size();
    const bool reaches =
        cells.Split(rung, TrueDistance(store_.space(), next.distance()), latest_.scale);
    if (cells.size() > rungs) {
      split_at_.push_back(next.arrival());
      Settle(cells[rung + 1].state.current, next.arrival());
    }
    return reaches;
  }

  // Tells a net of the closed arrivals before `end` that may change it. It covers them all.
  void Settle(Net& net, size_t end) {
    highest_.assign(net.size(), {});
    float farthest = 0;
    for (const Nearness closed : cohort_.closed()) {
      const size_t i = closed.arrival();
      if (i >= end) continue;
      Ranks& highest = highest_[closed.member()];
      highest.recency = std::max(highest.recency, ranks_[i].recency);
      highest.merit = std::max(highest.merit, ranks_[i].merit);
      farthest = std::max(farthest, closed.distance());
    }
    for (size_t m = 0; m < net.size(); ++m) {
      if (highest_[m].recency == 0) continue;
      Arrival best_scored = ArrivalOf(ArrivalIn(highest_[m].merit));
      if (latest_.with_scores) net.KeepIfBestScored(best_scored, {m});
      Arrival latest = ArrivalOf(ArrivalIn(highest_[m].recency));
      net.Cover(latest, {m, farthest});
    }
  }

  // The net's diversity becomes a cohort's distance, which is never above the true one.
  void Admit(Nearness closed, Net& net) const {
    Arrival arrival = ArrivalOf(closed.arrival());
    net.Admit(arrival, {closed.member(), closed.distance()});
  }

  // Lists the retired centres that have another for their replacement, unless they are few: such a
  // generation was short, and is soon gone.
  void FindReplaced(const Net& retired) {
    members_.clear();
    points_.clear();
    const auto is_replaced = [](const Net::Member& member) {
      return member.replacement != member.centre;
    };
    if (10 * std::ranges::count_if(retired.members(), is_replaced) < 7 * std::ssize(retired))
      return;
    for (size_t m = 0; m < retired.size(); ++m) {
      if (!is_replaced(retired.members()[m])) continue;
      members_.push_back(m);
      points_.push_back(store_[retired.members()[m].centre].point.data());
    }
  }

  // A new centre stands in for those of them near it, so that their replacements can go.
  void RenewReplacements(Net& retired, size_t i, float reach) {
    if (members_.empty()) return;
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
  std::vector<Ranks> ranks_;    // By arrival.
  std::vector<Ranks> highest_;  // By member of the net at hand, among the arrivals that it covers.
  // What FindReplaced() has listed.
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
    const Pace pace = PaceFor(arrival.store.space(), room, centres_);
    if (waiting_.size() < pace.taken + pace.left) return;

    const size_t older = waiting_.size() - pace.left;
    std::optional<Net> witness =
        Turn(arrival, waiting().subspan(older)).Witness(kSteadyShare * cells_[0].levels.top_guess);
    const float floor = witness ? TrueDistance(arrival.store.space(), witness->diversity()) : 0;
    const bool has_floor =
        witness && cells_.ReplaceUpTo(floor, {.retired = *std::move(witness)}, arrival.scale);
    Turn(arrival, waiting().first(older)).OfferFrom(has_floor ? 1 : 0, cells_);
    waiting_.erase(waiting_.begin(), waiting_.begin() + static_cast<ptrdiff_t>(older));
    CountCentres();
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
    reader.in.Require(waiting_.size() <= kMostWaitingRooms * limits::kCapacity,
                      "too many arrivals are waiting");
    cells_ = LoadCells(reader, std::max(reader.most_room, kLeastWindowNet));
    CountCentres();
  }

 private:
  void CountCentres() {
    centres_ = 0;
    ForEachNet([&](const Net& net) { centres_ += net.size(); });
  }

  std::vector<Slot> waiting_;  // In the order of their pushes.
  Cells cells_;
  size_t centres_ = 0;  // In all of cells_.
};

}  // namespace

std::unique_ptr<Tracker> MakeWindowTracker(const Scale& scale) {
  return std::make_unique<WindowTracker>(scale);
}

}  // namespace fairpick
