#ifndef FAIRPICK_CORE_RETRIEVE_SCORER_H_
#define FAIRPICK_CORE_RETRIEVE_SCORER_H_

#include <cmath>
#include <optional>
#include <vector>

#include "absl/container/flat_hash_map.h"
#include "core/hold/element_list.h"
#include "core/hold/filter.h"
#include "core/index/partitions.h"
#include "core/metric/codes.h"
#include "core/model/request.h"

namespace fairpick {

// An element's relevance to one request: its closeness to the query, the term of its stored score,
// and its *bonus* from boosts and prices. Bonuses are counted in leads, and so are 0 until the lead
// is known.
class Scorer {
 public:
  // What each row of a block adds to its closeness.
  struct Terms {
    double operator[](size_t row) const {
      return std::isnan(values[row]) ? 0 : weight * values[row];
    }

    const double* values;  // NaN for none.
    double weight;
  };

  // It refers to the request.
  Scorer(const Space& space, const Request& resolved, std::vector<float> query);

  // Each takes lifts: for the elements that pass `where` and have one of these values, and for a
  // row.
  void AddPenalties(absl::string_view attribute, const std::vector<Condition>& where,
                    absl::flat_hash_map<ValueKey, double> lifts) {
    penalties_.push_back({attribute, Filter(where), std::move(lifts)});
  }
  void Offer(Index index, double lift) { offers_[index] += lift; }
  // ScoreBounds knows nothing of these rows' lifts.
  const absl::flat_hash_map<Index, double>& offers() const { return offers_; }

  void set_lead(double lead) { lead_ = lead; }

  bool has_query() const { return !query_.empty(); }
  Terms TermsOf(const Block& block) const {
    return {block.scores, block.scores == nullptr ? 0 : score_weight_};
  }
  // For each boost that raises elements: which.
  std::vector<Filter> Raised() const;

  double Of(const ElementList& list, ElementList::Location location, Index index) const;
  double WithoutBonus(const ElementList& list, ElementList::Location location, Index index) const;
  double WithoutBonus(const ElementView& outside_the_pool) const;
  bool has_bonuses() const { return lead_ != 0; }
  // A little more than boosts can add, so that rounding rules out no tie.
  double most_boost() const { return lead_ * most_lift_ * (1 + 1e-9); }
  double BonusOf(const Tags& element, Index index) const;

 private:
  friend class ScoreBounds;
  enum class Match { kEuclidean, kManhattan, kCosine, kDot };

  struct Penalties {
    absl::string_view attribute;
    Filter where;
    absl::flat_hash_map<ValueKey, double> lifts;  // None is positive.
  };

  // `lifts`, less the penalties.
  double Penalized(double lifts, const Tags& element) const;
  // `length` is as ElementList::Length() gives it.
  double Closeness(absl::Span<const float> vector, float length) const;

  Match match_;
  size_t stride_;
  std::vector<float> query_;  // Of length 1 for the cosine.
  double score_weight_;
  std::vector<std::pair<Filter, double>> boosts_;  // Each with its lift.
  std::vector<Penalties> penalties_;
  absl::flat_hash_map<Index, double> offers_;
  double most_lift_ = 0;  // Of the boosts together.
  double lead_ = 0;
};

// Bounds on what a scorer would give. They come from a block's codes, without reading its points.
//
// Threads: for one at a time. It refers to the scorer.
class ScoreBounds {
 public:
  struct Bounds {
    double low;
    double high;
  };

  // If it `remembers`, a block's codes are read only once, at eight bytes for each row.
  ScoreBounds(const Scorer& scorer, const ElementList& list, bool remembers);

  // Returns a mask of those of a block's `rows` that pass `also`, and whose relevance may be
  // `least` or more.
  const std::vector<uint64_t>& Estimate(const Block& block, const uint64_t* rows,
                                        const Filter& also, double least);
  // Likewise without a filter, for a block that need not be the list's.
  const std::vector<uint64_t>& EstimateWithoutBonus(const Block& block, double least);
  // These are for the block that was last estimated.
  Bounds Of(const Block& block, size_t row) const;
  Bounds WithoutBonus(const Block& block, size_t row) const;

  // For each partition: about how relevant its best row is.
  std::vector<float> Promises(const Partitions& index) const;

 private:
  const float* LengthsOf(const Block& block) const {
    return scorer_.match_ == Scorer::Match::kDot ? block.lengths : nullptr;
  }

  // Clears the rows of mask_ that cannot reach `least`.
  void KeepThoseReaching(const Block& block, double least);
  void SumLifts(const Block& block);

  const Scorer& scorer_;
  const ElementList& list_;
  const bool remembers_;
  std::optional<Estimator> estimator_;
  const float* values_ = nullptr;
  const float* slacks_ = nullptr;
  std::vector<float> scratch_;
  absl::flat_hash_map<const Block*, PointBuffer> remembered_;  // The values, and then the slacks.
  std::vector<uint64_t> mask_;
  std::vector<double> lifts_;  // By row of the last block, if there are bonuses.
};

}  // namespace fairpick

#endif  // FAIRPICK_CORE_RETRIEVE_SCORER_H_
