#include "core/solve/relevance.h"

#include <algorithm>
#include <functional>
#include <limits>

#include "core/metric/kernels.h"

namespace fairpick {
namespace {

// The sum of term(a[i], b[i]) in double precision. Four partial sums let the additions overlap.
template <class Term>
double SumOver(absl::Span<const float> a, absl::Span<const float> b, Term term) {
  double sums[4] = {};
  size_t i = 0;
  for (; i + 4 <= a.size(); i += 4) {
#pragma GCC unroll 4
    for (size_t j = 0; j < 4; ++j) sums[j] += term(a[i + j], b[i + j]);
  }
  for (; i < a.size(); ++i) sums[0] += term(a[i], b[i]);
  return (sums[0] + sums[1]) + (sums[2] + sums[3]);
}

}  // namespace

Relevance::Relevance(const Space& space, const Request& resolved)
    : match_(resolved.query_match == QueryMatch::kDot ? Match::kDot
             : space.metric() == Metric::kAngular     ? Match::kCosine
             : space.metric() == Metric::kManhattan   ? Match::kManhattan
                                                      : Match::kEuclidean),
      stride_(space.stride()),
      query_(resolved.query),
      score_weight_(resolved.score_weight.value_or(resolved.personal() ? 0 : 1)) {
  if (!has_query()) return;
  if (match_ == Match::kCosine) {
    const double norm = std::sqrt(kernels::Dot(query_, query_));
    for (float& value : query_) value = static_cast<float>(value / norm);
  }
  estimator_.emplace(match_ == Match::kEuclidean   ? Measure::kEuclidean
                     : match_ == Match::kManhattan ? Measure::kManhattan
                                                   : Measure::kDot,
                     query_);
}

double Relevance::Closeness(absl::Span<const float> vector, float length) const {
  switch (match_) {
    case Match::kDot:
      return kernels::Dot(query_, vector) * length;
    case Match::kCosine:
      return kernels::Dot(query_, vector) / std::sqrt(kernels::Dot(vector, vector));
    case Match::kManhattan:
      return -SumOver(query_, vector, [](double x, double y) { return std::abs(x - y); });
    case Match::kEuclidean:
      break;
  }
  return -std::sqrt(SumOver(query_, vector, [](double x, double y) { return (x - y) * (x - y); }));
}

double Relevance::Of(const ElementView& element, float length) const {
  const double stored = OfScore(element.score.value_or(0));
  return has_query() ? Closeness(element.vector, length) + stored : stored;
}

double Relevance::Of(const ElementList& list, const Block& block, size_t row, Index index) const {
  if (!has_query()) return OfScore(block.scores[row]);
  if (block.points == nullptr) return Of(list[index], list.Length(index));
  const absl::Span<const float> point(block.points + row * stride_, query_.size());
  if (match_ == Match::kCosine) return kernels::Dot(query_, point) + OfScore(block.scores[row]);
  return Closeness(point, block.lengths[row]) + OfScore(block.scores[row]);
}

Relevance::Bounds Relevance::BoundsOf(const Block& block, size_t row) const {
  constexpr double kUnbounded = std::numeric_limits<double>::infinity();
  const double length = match_ == Match::kDot && block.lengths != nullptr ? block.lengths[row] : 1;
  const double low = (double{values_[row]} - slacks_[row]) * length;
  const double high = (double{values_[row]} + slacks_[row]) * length;
  if (!(high - low < kUnbounded)) return {-kUnbounded, kUnbounded};
  const double stored = score_weight_ == 0 ? 0 : OfScore(block.scores[row]);
  return {low + stored, high + stored};
}

std::vector<uint64_t>& Relevance::Estimate(const Block& block, const uint64_t* rows, double floor) {
  mask_.assign(rows, rows + MaskWords(block.rows));
  if (std::ranges::all_of(mask_, std::logical_not<>())) return mask_;
  const size_t padded = mask_.size() * kMaskBits;
  scratch_.resize(std::max(scratch_.size(), 2 * padded));
  float* values = scratch_.data();
  bool known = !has_query();
  if (keeps_estimates_) {
    const auto [entry, is_new] = kept_.try_emplace(&block, 2 * padded);
    values = entry->second.data();
    known = !is_new;
  }
  float* const slacks = values + padded;
  if (!known) {
    if (block.codes.count > 0) estimator_->Estimate(block.codes, values, slacks);
    std::fill(values + block.codes.count, slacks, 0.0F);
    std::fill(slacks + block.codes.count, slacks + padded, std::numeric_limits<float>::infinity());
  }
  values_ = values;
  slacks_ = slacks;
  KeepReaching({values, slacks, match_ == Match::kDot ? block.lengths : nullptr, block.scores,
                score_weight_},
               block.rows, floor, mask_.data());
  return mask_;
}

}  // namespace fairpick
