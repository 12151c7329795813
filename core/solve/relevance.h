#ifndef FAIRPICK_CORE_SOLVE_RELEVANCE_H_
#define FAIRPICK_CORE_SOLVE_RELEVANCE_H_

#include <cmath>
#include <limits>
#include <vector>

#include "core/hold/element_list.h"
#include "core/model/request.h"

namespace fairpick {

// An element's relevance to one request: its closeness to the query, plus its weighted score.
//
// Threads: for one at a time.
class Relevance {
 public:
  Relevance(const Space& space, const Request& resolved);

  bool has_query() const { return !query_.empty(); }

  // `length` is as ElementList::Length() gives it.
  double Of(const ElementView& element, float length) const;
  double Of(const ElementList& list, Index index) const;
  // The part that a block's score column adds.
  double OfScore(double score) const { return std::isnan(score) ? 0 : score_weight_ * score; }

  // Calls visit(row, index, low, high) for each live row, with bounds on what Of() would give. It
  // reads only the rows' codes.
  template <class Visit>
  void ForEachBound(const Block& block, Visit visit) {
    Estimate(block);
    const float* const values = values_.data();
    const float* const slacks = slacks_.data();
    const float* const lengths = match_ == Match::kDot ? block.lengths : nullptr;
    const double sign = match_ == Match::kDot || match_ == Match::kCosine ? 1 : -1;
    block.ForEachLive([&](size_t row, Index index) {
      double low = sign * values[row] - slacks[row];
      double high = sign * values[row] + slacks[row];
      if (lengths != nullptr) low *= lengths[row], high *= lengths[row];
      if (!(high - low < kUnbounded)) low = -kUnbounded, high = kUnbounded;
      const double stored = score_weight_ == 0 ? 0 : OfScore(block.scores[row]);
      visit(row, index, low + stored, high + stored);
    });
  }

 private:
  static constexpr double kUnbounded = std::numeric_limits<double>::infinity();
  enum class Match { kEuclidean, kManhattan, kCosine, kDot };

  double Closeness(absl::Span<const float> vector, float length) const;
  void Estimate(const Block& block);

  Match match_;
  std::vector<float> query_;  // Of length 1 for the cosine.
  double score_weight_;
  std::vector<float> values_;
  std::vector<float> slacks_;
};

}  // namespace fairpick

#endif  // FAIRPICK_CORE_SOLVE_RELEVANCE_H_
