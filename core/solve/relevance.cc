#include "core/solve/relevance.h"

#include <algorithm>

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

double Dot(absl::Span<const float> a, absl::Span<const float> b) {
  return SumOver(a, b, [](double x, double y) { return x * y; });
}

}  // namespace

Relevance::Relevance(const Space& space, const Request& resolved)
    : match_(resolved.query_match == QueryMatch::kDot ? Match::kDot
             : space.metric() == Metric::kAngular     ? Match::kCosine
             : space.metric() == Metric::kManhattan   ? Match::kManhattan
                                                      : Match::kEuclidean),
      query_(resolved.query),
      score_weight_(resolved.score_weight.value_or(resolved.personal() ? 0 : 1)) {
  if (match_ != Match::kCosine) return;
  const double norm = std::sqrt(Dot(query_, query_));
  for (float& value : query_) value = static_cast<float>(value / norm);
}

double Relevance::Closeness(absl::Span<const float> vector, float length) const {
  switch (match_) {
    case Match::kDot:
      return Dot(query_, vector) * length;
    case Match::kCosine:
      return Dot(query_, vector) / std::sqrt(Dot(vector, vector));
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

double Relevance::Of(const ElementList& list, Index index) const {
  return Of(list[index], match_ == Match::kDot ? list.Length(index) : 1);
}

void Relevance::Estimate(const Block& block) {
  const size_t room = (block.rows / kCodeTile + 1) * kCodeTile;
  values_.resize(std::max(values_.size(), room));
  slacks_.resize(values_.size());
  if (!has_query()) return;
  const Measure measure = match_ == Match::kEuclidean   ? Measure::kEuclidean
                          : match_ == Match::kManhattan ? Measure::kManhattan
                                                        : Measure::kDot;
  if (block.codes.count > 0)
    fairpick::Estimate(measure, query_, block.codes, values_.data(), slacks_.data());
  std::fill(&slacks_[block.codes.count], &slacks_[block.rows],
            std::numeric_limits<float>::infinity());
}

}  // namespace fairpick
