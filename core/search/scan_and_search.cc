#include "core/search/scan_and_search.h"

#include <algorithm>
#include <cmath>
#include <functional>
#include <limits>
#include <random>
#include <tuple>
#include <utility>
#include <vector>

#include "absl/container/flat_hash_map.h"
#include "core/base/mix.h"
#include "core/search/constraint.h"

namespace fairpick {
namespace {

constexpr size_t kMaxGroupCells = 16;
constexpr size_t kMaxRuleCells = 32;
constexpr size_t kLeastGrowth = 50;
constexpr size_t kLeastShortGrowth = 100;
constexpr size_t kMostGrowth = 300;
constexpr double kShareToScan = 0.2;

// How many points a scan adds. The dearer a scan is, the more it must bring.
size_t Growth(const Points& points, const Quotas& quotas) {
  const auto root = static_cast<size_t>(std::sqrt(static_cast<double>(points.size())));
  return std::max(
      quotas.size,
      std::clamp(root, points.space().is_short() ? kLeastShortGrowth : kLeastGrowth, kMostGrowth));
}

// Narrowing leaves at least so many points to the later scans. A larger page needs more choice.
size_t LeastToScan(const Points& points, const Quotas& quotas) {
  return std::clamp<size_t>(std::max(points.size() / 3, 150 * quotas.size), 3'000, 8'000);
}

// About `count` points at random, shared among the groups and values as the quotas are.
Indices Sample(const Points& points, const Quotas& quotas, size_t count, int seed) {
  std::mt19937_64 random(seed);
  const Quotas room = quotas.Times(static_cast<int>(count / quotas.size + 1));
  Constraint constraint(room, points);
  Indices order = points.All();
  Indices sample;
  const auto take = [&](Index point) {
    constraint.Add(point);
    sample.push_back(point);
  };
  size_t spare = room.size - std::min<size_t>(room.size / 2, constraint.values().lacking());
  for (size_t i = 0; i < order.size() && sample.size() < room.size; ++i) {
    std::swap(order[i], order[i + ((random() >> 32) * (order.size() - i) >> 32)]);
    if (!constraint.CanAdd(order[i])) continue;
    if (constraint.Needs(order[i])) {
      take(order[i]);
    } else if (spare > 0 || !constraint.lacks_values()) {
      spare -= spare > 0 ? 1 : 0;
      take(order[i]);
    }
  }
  return sample;
}

// Numbers the *kinds* of points that the quotas tell apart when one is to join a set. Without rules
// those are the groups.
class Kinds {
 public:
  Kinds(const Points& points, const Quotas& quotas, const Indices& chosen)
      : points_(points), marks_(quotas.values.size()) {
    const Constraint constraint(quotas, points, chosen);
    for (ValueIndex value = 0; value < marks_.size(); ++value) {
      const Quotas::Value& range = quotas.values[value];
      // The points that have to take the place of one with their own value are one kind.
      if (range.least > 0 || constraint.values().IsFull(value))
        marks_[value] = Mix(range.least == 0 && range.most == 1 ? 1 : value + 2);
    }
    count_ = marks_.empty() ? std::min(quotas.groups.size(), kMaxGroupCells) : kMaxRuleCells;
  }

  // Further kinds share these numbers.
  size_t count() const { return count_; }

  size_t Of(Index point) {
    uint64_t mark = points_.group(point);
    if (marks_.empty()) return mark < count_ ? mark : mark % count_;
    for (const ValueIndex value : points_.values(point)) mark += marks_[value];
    return numbers_.try_emplace(mark, numbers_.size()).first->second % count_;
  }

 private:
  const Points& points_;
  std::vector<uint64_t> marks_;  // By value. 0 if it bars no exchange.
  absl::flat_hash_map<uint64_t, size_t> numbers_;
  size_t count_;
};

// Those that later scans look at, in rising order: the best fifth, and of a group that is sure of a
// place its own best fifth. In many dimensions the rest hardly ever end up in the set.
Indices MostPromising(const Points& points, const Quotas& quotas,
                      const std::vector<float>& promises) {
  const double share = std::max(kShareToScan, static_cast<double>(LeastToScan(points, quotas)) /
                                                  static_cast<double>(points.size()));
  const auto bar_of = [&](Index begin, Index end) {
    std::vector<float> values(promises.begin() + begin, promises.begin() + end);
    const auto bar = values.begin() + static_cast<ptrdiff_t>((1 - share) * (end - begin - 1));
    std::nth_element(values.begin(), bar, values.end());
    return *bar;
  };
  const float common_bar = bar_of(0, static_cast<Index>(points.size()));
  Indices listed;
  for (const auto& [begin, end, group] : points.runs()) {
    const float bar = quotas.groups[group].least > 0 ? bar_of(begin, end) : common_bar;
    for (Index point = begin; point < end; ++point) {
      if (promises[point] >= bar) listed.push_back(point);
    }
  }
  return listed;
}

// The most promising points of each *cell*: those of one kind that are nearest to one chosen
// point. The best of all would crowd into one corner, and leave out a tight group that holds the
// closest pair.
class BestPerCell {
 public:
  BestPerCell(size_t places, size_t kinds, size_t count)
      : places_(places),
        kinds_(kinds),
        count_(count),
        depth_(2 * count / (places * kinds) + 2),
        entries_(places * kinds * depth_, kNone) {}

  void Offer(size_t place, size_t kind, Index point, double promise) {
    const absl::Span<Entry> heap = Cell(place, kind);
    if (promise <= heap.front().first) return;
    std::pop_heap(heap.begin(), heap.end(), std::greater<>());
    heap.back() = {promise, point};
    std::push_heap(heap.begin(), heap.end(), std::greater<>());
  }

  // The kinds take turns, and within each the cells do.
  void AppendTo(Indices& listed) {
    std::vector<std::pair<size_t, Index>> by_turn;
    std::vector<std::tuple<size_t, double, Index>> ranked;
    for (size_t kind = 0; kind < kinds_; ++kind) {
      ranked.clear();
      for (size_t place = 0; place < places_; ++place) {
        const absl::Span<Entry> heap = Cell(place, kind);
        std::sort_heap(heap.begin(), heap.end(), std::greater<>());
        for (size_t i = 0; i < depth_ && heap[i] != kNone; ++i)
          ranked.emplace_back(i, -heap[i].first, heap[i].second);
      }
      std::sort(ranked.begin(), ranked.end());
      for (size_t i = 0; i < ranked.size(); ++i)
        by_turn.emplace_back(i, std::get<Index>(ranked[i]));
    }
    const auto end = by_turn.begin() + std::min(by_turn.size(), count_);
    std::nth_element(by_turn.begin(), end, by_turn.end());
    std::for_each(by_turn.begin(), end, [&](const auto& turn) { listed.push_back(turn.second); });
  }

 private:
  using Entry = std::pair<double, Index>;
  static constexpr Entry kNone{-std::numeric_limits<double>::infinity(), 0};

  // A heap with the least promising on top.
  absl::Span<Entry> Cell(size_t place, size_t kind) {
    return {&entries_[(kind * places_ + place) * depth_], depth_};
  }

  size_t places_;
  size_t kinds_;
  size_t count_;
  size_t depth_;
  std::vector<Entry> entries_;
};

}  // namespace

bool ScanAndSearch::IsNeedless(const Points& points, const Quotas& quotas) {
  const size_t k = quotas.size;
  // The parts would grow to about the first two sizes. Short points make a step cheap.
  const size_t cheap = points.space().is_short() ? std::min<size_t>(3'000, 150 * k) : 0;
  return points.size() <= std::max({size_t{600}, 6 * k, cheap});
}

ScanAndSearch::ScanAndSearch(const Task& task, Indices start, Indices hopeful, int seed)
    : task_(task),
      growth_(Growth(task.points, task.quotas)),
      chosen_(std::move(start)),
      part_(std::move(hopeful)),
      narrows_(task.may_narrow && !task.quotas.has_rules() &&
               task.points.size() > LeastToScan(task.points, task.quotas) &&
               !task.points.space().is_short()),
      scanner_(task.points, task.points.All(), Precision::kRough, /*repeats=*/!narrows_) {
  const Indices sample = Sample(task.points, task.quotas, 2 * growth_, seed);
  part_.insert(part_.end(), sample.begin(), sample.end());
  part_.insert(part_.end(), chosen_.begin(), chosen_.end());
}

void ScanAndSearch::Search(int steps) {
  const Subset part(task_.points, part_);
  chosen_ = part.Widen(task_.search(part, part.Narrow(chosen_), steps));
}

void ScanAndSearch::ScanThenSearch(int times, int steps_each) {
  for (; times > 0 && !task_.cancelled(); --times) {
    // The same set would bring the same points again.
    if (std::exchange(scanned_, chosen_) == chosen_) return Search(steps_each);
    Kinds kinds(task_.points, task_.quotas, chosen_);
    BestPerCell best(chosen_.size(), kinds.count(), growth_);
    std::vector<float> promises(narrows_ ? task_.points.size() : 0);
    scanner_.Scan(chosen_, task_.pinned, task_.cancelled, [&](const Proximity& proximity) {
      const double promise = task_.promise(proximity);
      if (narrows_) promises[proximity.point] = static_cast<float>(promise);
      if (std::isinf(promise) && promise < 0) return;
      best.Offer(proximity.place, kinds.Of(proximity.point), proximity.point, promise);
    });
    best.AppendTo(part_);
    if (std::exchange(narrows_, false)) {
      scanner_ = Scanner(task_.points, MostPromising(task_.points, task_.quotas, promises),
                         Precision::kRough, /*repeats=*/true);
    }
    Search(steps_each);
  }
}

}  // namespace fairpick
