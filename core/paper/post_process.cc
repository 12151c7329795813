#include "core/paper/post_process.h"

#include <algorithm>
#include <limits>
#include <numbers>
#include <optional>
#include <set>
#include <utility>
#include <vector>

#include "core/guess/guesses.h"
#include "core/paper/intersection.h"
#include "core/paper/swap.h"
#include "core/search/farthest_first.h"
#include "core/search/scan.h"

namespace fairpick {
namespace {

// Guesses are distances, where the searches need only their order.
Points InTrueSpace(const Candidates& candidates) {
  Points points(candidates.space);
  for (Index i = 0; i < candidates.points.size(); ++i)
    points.Add(candidates.points.point(i), candidates.points.group(i));
  return points;
}

// No set of the candidates is more diverse than this. If all of them lie within r of a set, that is
// its diversity plus 2r: either two points of the other share their nearest point of this one, or
// two are nearest to its closest pair.
double Ceiling(const PostProcessing& task, const Indices& found) {
  const Candidates& candidates = task.candidates;
  float radius = 0;
  Scanner(candidates.points, candidates.points.All(), Precision::kExact)
      .Scan(found, 0, task.cancelled,
            [&](const Proximity& point) { radius = std::max(radius, point.nearest); });
  return candidates.space.FromOrdering(candidates.points.Diversity(found)) +
         2 * candidates.space.FromOrdering(radius);
}

// What a group's nets go by: its label in a pool's guesses, and its number in nets made here.
std::string NetsKey(const PostProcessing& task, GroupIndex group) {
  return task.guesses != nullptr ? task.candidates.labels[group] : std::to_string(group);
}

// A looser ceiling that takes a fraction of the time: twice the reach of one point.
double Diameter(const Candidates& candidates, Index point) {
  if (candidates.space.metric() == Metric::kAngular) return std::numbers::pi;
  return 2.0 * std::ranges::max(candidates.points.Distances(point, candidates.points.All()));
}

// Tries guesses and remembers the most diverse fair set.
class PostProcessor {
 public:
  explicit PostProcessor(const PostProcessing& task)
      : algorithm_(task.config.algorithm),
        uses_gmm_(task.config.traits().grid),
        scale_(task.config),
        points_(InTrueSpace(task.candidates)),
        quotas_(task.candidates.quotas),
        cancelled_(task.cancelled),
        by_group_(quotas_.groups.size()) {
    const Indices& origins = task.candidates.origins;
    point_of_.resize(*std::max_element(origins.begin(), origins.end()) + 1);
    for (Index point = 0; point < origins.size(); ++point) point_of_[origins[point]] = point;

    const GuessTable& table =
        task.guesses != nullptr ? *task.guesses : own_table_.emplace(OwnNets(task));
    if (table.blind) NoteRows(*(blind_ = &*table.blind));
    for (GroupIndex group = 0; group < by_group_.size(); ++group) {
      if (quotas_.groups[group].most == 0 || IgnoresGroups(algorithm_)) continue;
      NoteRows(*(by_group_[group] = &table.by_group.at(NetsKey(task, group))));
      ++group_count_;
    }
    // The guess behind each guarantee is at most twice the diameter of the points.
    const std::vector<float> distances = points_.Distances(0, points_.All());
    const double radius = *std::max_element(distances.begin(), distances.end());
    top_ = radius > 0 ? std::min(scale_.top(), scale_.LevelOf(4 * radius)) : scale_.bottom() - 1;
  }

  void Consider(std::optional<Indices> chosen) {
    if (!chosen || chosen->size() != quotas_.size) return;
    const float diversity = points_.Diversity(*chosen);
    if (diversity <= best_diversity_) return;
    best_ = *std::move(chosen);
    best_diversity_ = diversity;
  }

  // Whether a guess that is yet to be tried promises more than the best set has.
  bool PromisesMore() const { return top_ >= scale_.bottom() && Promise(top_) > best_diversity_; }

  // A guess that promises more than any set has cannot succeed.
  void SkipGuessesAbove(double ceiling) {
    constexpr double kRounding = 1.01;
    while (ceiling > 0 && top_ >= scale_.bottom() && Promise(top_) > kRounding * ceiling) --top_;
  }

  // Tries every guess down to where all lower ones hold the same nets.
  void TryDistinctGuesses() {
    const Level bottom = scale_.pinned() ? scale_.bottom() : FirstDifference();
    for (; top_ >= bottom && !cancelled_(); --top_) TryLevel(top_);
  }

  // Tries the remaining guesses that promise more than the best set has.
  Indices Finish() {
    if (best_diversity_ <= 0) {
      // Avoids equal points where that is possible. Where it is not, no guess can succeed.
      Consider(Intersect(points_, quotas_, ClusterEqual(points_), {}));
      if (best_.empty()) {
        SearchSpace space(points_, quotas_, cancelled_);
        return CompleteFairly(space, {});
      }
      if (best_diversity_ == 0) return best_;
    }
    for (; PromisesMore() && !cancelled_(); --top_) {
      TryLevel(top_);
    }
    return best_;
  }

 private:
  // Offers every guess the first points of a farthest-first traversal. Those that are a guess apart
  // either fill a net or lie within that guess of all others, which is what the proofs need.
  GuessTable OwnNets(const PostProcessing& task) const {
    const auto traversal = [&](const Indices& points) {
      Indices origins = FarthestFirst(points_, points, quotas_.size);
      for (Index& i : origins) i = task.candidates.origins[i];
      return Guesses(scale_, {scale_, std::move(origins)});
    };
    GuessTable table;
    if (task.config.traits().blind_nets) table.blind = traversal(points_.All());
    const std::vector<Indices> by_group = points_.ByGroup(by_group_.size());
    for (GroupIndex group = 0; group < by_group.size(); ++group) {
      table.by_group.emplace(NetsKey(task, group), traversal(by_group[group]));
    }
    return table;
  }

  void NoteRows(const Guesses& guesses) {
    for (const auto& row : guesses) {
      rows_.insert(row.levels.top);
      lowest_rungs_.push_back(&row.state[0]);
    }
  }

  // The level at and below which all guesses hold the same nets.
  Level FirstDifference() const {
    Level level = scale_.top();
    for (const auto* rung : lowest_rungs_) {
      level = std::min(level, rung->levels.top);
      if (!own_table_) continue;
      const Indices lowest_net = GreedyNet(points_, PointsAmong(rung->state), quotas_.size,
                                           std::numeric_limits<float>::denorm_min());
      if (lowest_net.size() < 2) continue;
      level = std::min(level, scale_.LevelOf(points_.Diversity(lowest_net)));
    }
    return level;
  }

  // The candidates among some of the pool's elements, in the same order.
  Indices PointsAmong(const Indices& origins) const {
    Indices points;
    for (const Index origin : origins) {
      if (origin < point_of_.size() && point_of_[origin]) points.push_back(*point_of_[origin]);
    }
    return points;
  }

  // How far apart a net's points are at this level.
  double Separation(Level level) const { return scale_.Guess(level) / (uses_gmm_ ? 2 : 1); }

  // The diversity that the proofs give a set built at this level.
  double Promise(Level level) const {
    if (IgnoresGroups(algorithm_)) return Separation(level);
    return Separation(level) / (TakesTwoGroups(algorithm_) ? 2 : group_count_ + 1);
  }

  Indices NetOf(const Guesses& guesses, Level row, Level level, size_t count) const {
    const Indices candidates = PointsAmong(guesses.At(row).At(level));
    if (!uses_gmm_) return GreedyNet(points_, candidates, count, Separation(level));
    // Clustering needs nets that keep their separation; the other two just take GMM's picks.
    const bool clusters = !IgnoresGroups(algorithm_) && !TakesTwoGroups(algorithm_);
    return FarthestFirst(points_, candidates, count, clusters ? Separation(level) : 0);
  }

  void TryLevel(Level level) {
    for (const Level row : rows_) {
      if (!cancelled_()) Consider(TryCell(row, level));
    }
  }

  std::optional<Indices> TryCell(Level row, Level level) const {
    Indices blind;
    if (blind_ != nullptr) blind = NetOf(*blind_, row, level, quotas_.size);
    if (IgnoresGroups(algorithm_)) return blind;
    const auto net_of = [&](GroupIndex group, size_t count) {
      return NetOf(*by_group_[group], row, level, count);
    };
    if (TakesTwoGroups(algorithm_)) {
      // With one group wanted, the blind net may be crowded by the other, which is not a point.
      if (group_count_ == 1 && blind.size() < quotas_.size) {
        return net_of(points_.group(0), quotas_.size);
      }
      return Swap(points_, quotas_, std::move(blind),
                  [&](GroupIndex group) { return net_of(group, quotas_.groups[group].least); });
    }
    Indices members = blind;
    for (GroupIndex group = 0; group < by_group_.size(); ++group) {
      if (by_group_[group] == nullptr) continue;
      if (cancelled_()) return std::nullopt;
      const Indices net = net_of(group, quotas_.size);
      if (std::cmp_less(net.size(), quotas_.groups[group].least)) return std::nullopt;
      members.insert(members.end(), net.begin(), net.end());
    }
    // The paper starts from any members. A net's latest tend to lie farthest out, as GMM's first
    // do.
    if (!uses_gmm_) std::reverse(blind.begin(), blind.end());
    return Intersect(points_, quotas_, ClusterWithin(points_, std::move(members), Promise(level)),
                     blind);
  }

  const Algorithm algorithm_;
  const bool uses_gmm_;
  const Scale scale_;
  const Points points_;
  const Quotas& quotas_;
  const Cancelled cancelled_;

  std::vector<std::optional<Index>> point_of_;  // By index in the pool.
  std::optional<GuessTable> own_table_;
  const Guesses* blind_ = nullptr;
  std::vector<const Guesses*> by_group_;  // Null for groups that get no place.
  int group_count_ = 0;                   // The paper's m.
  std::set<Level> rows_;                  // One level of each distinct row.
  std::vector<const Ladder<Indices>::Rung*> lowest_rungs_;
  Level top_;  // The highest level not yet tried.

  Indices best_;
  float best_diversity_ = -1;
};

}  // namespace

Indices PostProcessing::BestOfAllGuesses() const {
  PostProcessor processor(*this);
  processor.TryDistinctGuesses();
  return processor.Finish();
}

Indices PostProcessing::EnsureGuarantee(Indices found) const {
  // Without a sketch the guarantee is about the candidates themselves, so a ceiling may prove it.
  const bool provable = guesses == nullptr && !config.traits().blind_nets;
  const auto groups = static_cast<double>(candidates.points.runs().size());
  const double enough =
      (3 * groups + 2) * candidates.space.FromOrdering(candidates.points.Diversity(found));
  if (provable && enough >= Diameter(candidates, found[0])) return found;
  std::optional<double> ceiling;
  if (provable && enough >= ceiling.emplace(Ceiling(*this, found))) return found;
  PostProcessor processor(*this);
  processor.Consider(found);
  if (processor.PromisesMore())
    processor.SkipGuessesAbove(ceiling ? *ceiling : Ceiling(*this, found));
  return processor.Finish();
}

}  // namespace fairpick
