#ifndef FAIRPICK_CORE_SOLVE_RELEVANCE_H_
#define FAIRPICK_CORE_SOLVE_RELEVANCE_H_

#include <cmath>
#include <optional>
#include <vector>

#include "absl/container/flat_hash_map.h"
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
  // For a row of one of the list's blocks.
  double Of(const ElementList& list, const Block& block, size_t row, Index index) const;
  // The part that a block's score column adds.
  double OfScore(double score) const { return std::isnan(score) ? 0 : score_weight_ * score; }

  // Bounds on what Of() would give. They come from a block's codes, without reading its points.
  struct Bounds {
    double low;
    double high;
  };
  // For the block that was last given to Estimate().
  Bounds BoundsOf(const Block& block, size_t row) const;
  // Returns a mask of those of a block's `rows` whose relevance may be `floor` or more.
  std::vector<uint64_t>& Estimate(const Block& block, const uint64_t* rows, double floor);
  // From now on, a block's codes are read only once.
  void KeepEstimates() { keeps_estimates_ = has_query(); }

 private:
  enum class Match { kEuclidean, kManhattan, kCosine, kDot };

  double Closeness(absl::Span<const float> vector, float length) const;

  Match match_;
  size_t stride_;
  std::vector<float> query_;  // Of length 1 for the cosine.
  double score_weight_;
  std::optional<Estimator> estimator_;
  const float* values_ = nullptr;
  const float* slacks_ = nullptr;
  std::vector<float> scratch_;
  bool keeps_estimates_ = false;
  absl::flat_hash_map<const Block*, PointBuffer> kept_;  // The values, and then the slacks.
  std::vector<uint64_t> mask_;
};

}  // namespace fairpick

#endif  // FAIRPICK_CORE_SOLVE_RELEVANCE_H_
