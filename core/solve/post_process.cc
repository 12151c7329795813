#include "core/solve/post_process.h"

#include <algorithm>
#include <optional>
#include <set>
#include <utility>
#include <vector>

#include "core/sketch/scale.h"
#include "core/solve/farthest_first.h"
#include "core/solve/intersection.h"
#include "core/solve/swap.h"

namespace fairpick {
namespace {

// Tries guesses and remembers the most diverse fair set.
class PostProcessor {
 public:
  PostProcessor(const Config& config, const Pool& pool, const Problem& problem, Cancelled cancelled)
      : algorithm_(config.algorithm),
        uses_gmm_(config.windowed() && algorithm_ != Algorithm::kAuto),
        scale_(config),
        problem_(problem),
        points_(problem.points),
        quotas_(problem.quotas),
        cancelled_(cancelled),
        blind_(pool.blind_guesses ? &*pool.blind_guesses : nullptr),
        by_group_(problem.groups.size()),
        first_difference_(scale_.top()) {
    if (blind_ != nullptr) NoteRungs(*blind_);
    for (GroupIndex group = 0; group < by_group_.size(); ++group) {
      if (quotas_.groups[group].most == 0 || IgnoresGroups(algorithm_)) continue;
      by_group_[group] = &*pool.groups.at(problem.groups[group].label).guesses;
      NoteRungs(*by_group_[group]);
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
    const Level bottom = scale_.pinned() ? scale_.bottom() : first_difference_;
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
  void NoteRungs(const Guesses& guesses) {
    for (const auto& row : guesses) {
      rows_.insert(row.levels.top);
      first_difference_ = std::min(first_difference_, row.state[0].levels.top);
    }
  }

  // How far apart a net's points are at this level.
  double Separation(Level level) const { return scale_.Guess(level) / (uses_gmm_ ? 2 : 1); }

  // The diversity that the proofs give a set built at this level.
  double Promise(Level level) const {
    if (IgnoresGroups(algorithm_)) return Separation(level);
    return Separation(level) / (TakesTwoGroups(algorithm_) ? 2 : group_count_ + 1);
  }

  Indices NetOf(const Guesses& guesses, Level row, Level level, size_t count) const {
    const Indices candidates = problem_.Eligible(guesses.At(row).At(level));
    if (!uses_gmm_) return GreedyNet(points_, candidates, count, Separation(level));
    // Clustering needs nets that keep their separation; the other two just take GMM's picks.
    const bool clusters = algorithm_ == Algorithm::kSwfdm2;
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
  const Scale scale_;
  const Problem& problem_;
  const Points& points_;
  const Quotas& quotas_;
  const Cancelled cancelled_;

  const Guesses* const blind_;
  std::vector<const Guesses*> by_group_;  // Null for groups that get no place.
  int group_count_ = 0;                   // The paper's m.
  std::set<Level> rows_;                  // One level of each distinct row.
  Level first_difference_;
  Level top_;  // The highest level not yet tried.

  Indices best_;
  float best_diversity_ = -1;
};

}  // namespace

Indices PostProcess(const Config& config, const Pool& pool, const Problem& problem,
                    Cancelled cancelled) {
  PostProcessor processor(config, pool, problem, cancelled);
  processor.TryDistinctGuesses();
  return processor.Finish();
}

Indices EnsureGuarantee(const Config& config, const Pool& pool, const Problem& problem,
                        Indices found, Cancelled cancelled) {
  PostProcessor processor(config, pool, problem, cancelled);
  processor.Consider(std::move(found));
  return processor.Finish();
}

}  // namespace fairpick
