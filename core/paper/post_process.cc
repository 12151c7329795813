#include "core/paper/post_process.h"

#include <algorithm>
#include <limits>
#include <optional>
#include <set>
#include <utility>
#include <vector>

#include "core/guess/guesses.h"
#include "core/paper/intersection.h"
#include "core/paper/swap.h"
#include "core/search/farthest_first.h"

namespace fairpick {
namespace {

// Tries guesses and remembers the most diverse fair set.
class PostProcessor {
 public:
  explicit PostProcessor(const PostProcessing& task)
      : algorithm_(task.config.algorithm),
        uses_gmm_(task.config.traits().grid),
        capacity_(*task.config.capacity),
        scale_(task.config),
        points_(task.candidates.points),
        quotas_(task.candidates.quotas),
        cancelled_(task.cancelled),
        by_group_(quotas_.groups.size()) {
    const Indices& origins = task.candidates.origins;
    point_of_.resize(*std::max_element(origins.begin(), origins.end()) + 1);
    for (Index point = 0; point < origins.size(); ++point) point_of_[origins[point]] = point;

    const GuessTable& table =
        task.guesses != nullptr ? *task.guesses : own_table_.emplace(OfferAll(task));
    if (table.blind) NoteRows(*(blind_ = &*table.blind));
    for (GroupIndex group = 0; group < by_group_.size(); ++group) {
      if (quotas_.groups[group].most == 0 || IgnoresGroups(algorithm_)) continue;
      NoteRows(*(by_group_[group] = &table.by_group.at(task.candidates.labels[group])));
      ++group_count_;
    }
    // The guess behind each guarantee is at most twice the diameter of the points.
    std::vector<float> distances;
    points_.DistancesToAll(0, distances);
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
      if (best_.empty()) return CompleteFairly(points_, quotas_, {});
      if (best_diversity_ == 0) return best_;
    }
    for (; top_ >= scale_.bottom() && Promise(top_) > best_diversity_ && !cancelled_(); --top_) {
      TryLevel(top_);
    }
    return best_;
  }

 private:
  // Offers every guess all of the candidates in the order of the pool. Taking those greedily gives
  // the net that a sketch would have built.
  GuessTable OfferAll(const PostProcessing& task) const {
    std::vector<Indices> by_group(by_group_.size());
    Indices all;
    for (Index origin = 0; origin < point_of_.size(); ++origin) {
      if (!point_of_[origin]) continue;
      by_group[points_.group(*point_of_[origin])].push_back(origin);
      all.push_back(origin);
    }
    const auto at_every_guess = [&](Indices& offered) {
      return Guesses(scale_, {scale_, std::move(offered)});
    };
    GuessTable table;
    if (task.config.traits().blind_nets) table.blind = at_every_guess(all);
    for (GroupIndex group = 0; group < by_group.size(); ++group) {
      table.by_group.emplace(task.candidates.labels[group], at_every_guess(by_group[group]));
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
      const Indices lowest_net = GreedyNet(points_, PointsAmong(rung->state), capacity_,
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
  const size_t capacity_;
  const Scale scale_;
  const Points& points_;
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
  PostProcessor processor(*this);
  processor.Consider(std::move(found));
  return processor.Finish();
}

}  // namespace fairpick
