#include "core/retrieve/scorer.h"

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

Scorer::Scorer(const Space& space, const Request& resolved, std::vector<float> query)
    : match_(resolved.query_match == QueryMatch::kDot ? Match::kDot
             : space.metric() == Metric::kAngular     ? Match::kCosine
             : space.metric() == Metric::kManhattan   ? Match::kManhattan
                                                      : Match::kEuclidean),
      stride_(space.stride()),
      query_(std::move(query)),
      score_weight_(resolved.score_weight.value_or(resolved.personal() ? 0 : 1)) {
  for (const Boost& boost : resolved.boosts) {
    boosts_.emplace_back(Filter(boost.where), boost.lift);
    most_lift_ += std::max(0.0, boost.lift);
  }
  if (match_ != Match::kCosine) return;
  const double norm = std::sqrt(kernels::Dot(query_, query_));
  for (float& value : query_) value = norm > 0 ? static_cast<float>(value / norm) : 0;
}

double Scorer::Closeness(absl::Span<const float> vector, float length) const {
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

double Scorer::Penalized(double lifts, const Tags& element) const {
  for (const Penalties& penalties : penalties_) {
    double lowest = 0;
    ForEachKeyOf(element, penalties.attribute, [&](ValueKey key) {
      if (const auto found = penalties.lifts.find(key); found != penalties.lifts.end())
        lowest = std::min(lowest, found->second);
    });
    if (lowest < 0 && penalties.where.Allows(element)) lifts += lowest;
  }
  return lifts;
}

double Scorer::BonusOf(const Tags& element, Index index) const {
  double lifts = 0;
  for (const auto& [filter, lift] : boosts_) lifts += filter.Allows(element) ? lift : 0;
  const auto offer = offers_.find(index);
  return lead_ * (Penalized(lifts, element) + (offer == offers_.end() ? 0 : offer->second));
}

double Scorer::Of(const ElementList& list, ElementList::Location location, Index index) const {
  const double plain = WithoutBonus(list, location, index);
  return has_bonuses() ? plain + BonusOf(list.TagsAt(location, index), index) : plain;
}

double Scorer::WithoutBonus(const ElementView& outside_the_pool) const {
  const double term = score_weight_ * outside_the_pool.score.value_or(0);
  return has_query() ? Closeness(outside_the_pool.vector, 1) + term : term;
}

double Scorer::WithoutBonus(const ElementList& list, ElementList::Location location,
                            Index index) const {
  const auto [block, row] = location;
  const double term = TermsOf(*block)[row];
  if (!has_query()) return term;
  if (block->points == nullptr) return Closeness(list[index].vector, list.Length(index)) + term;
  const absl::Span<const float> point(block->points + row * stride_, query_.size());
  if (match_ == Match::kCosine) return kernels::Dot(query_, point) + term;
  return Closeness(point, block->lengths[row]) + term;
}

ScoreBounds::ScoreBounds(const Scorer& scorer, const ElementList& list, bool remembers)
    : scorer_(scorer), list_(list), remembers_(remembers && scorer.has_query()) {
  if (!scorer.has_query()) return;
  estimator_.emplace(scorer.match_ == Scorer::Match::kEuclidean   ? Measure::kEuclidean
                     : scorer.match_ == Scorer::Match::kManhattan ? Measure::kManhattan
                                                                  : Measure::kDot,
                     scorer.query_);
}

ScoreBounds::Bounds ScoreBounds::Of(const Block& block, size_t row) const {
  constexpr double kUnbounded = std::numeric_limits<double>::infinity();
  const double length = LengthsOf(block) != nullptr ? block.lengths[row] : 1;
  const double low = (double{values_[row]} - slacks_[row]) * length;
  const double high = (double{values_[row]} + slacks_[row]) * length;
  if (!(high - low < kUnbounded)) return {-kUnbounded, kUnbounded};
  const Scorer::Terms terms = scorer_.TermsOf(block);
  const double term = terms.weight == 0 ? 0 : terms[row];
  const double bonus = scorer_.has_bonuses() ? scorer_.lead_ * lifts_[row] : 0;
  return {low + term + bonus, high + term + bonus};
}

void ScoreBounds::SumLifts(const Block& block) {
  lifts_.resize(block.rows);
  block.ForEachOf(mask_.data(), [&](size_t row, Index /*index*/) { lifts_[row] = 0; });
  for (const auto& [filter, lift] : scorer_.boosts_) {
    std::vector<uint64_t> boosted = mask_;
    filter.Narrow(list_, block, boosted.data());
    block.ForEachOf(boosted.data(),
                    [&, lift = lift](size_t row, Index /*index*/) { lifts_[row] += lift; });
  }
  if (scorer_.penalties_.empty()) return;
  block.ForEachOf(mask_.data(), [&](size_t row, Index index) {
    lifts_[row] = scorer_.Penalized(lifts_[row], list_.TagsAt({&block, row}, index));
  });
}

const std::vector<uint64_t>& ScoreBounds::Estimate(const Block& block, const uint64_t* rows,
                                                   const Filter& also, double least) {
  mask_.assign(rows, rows + MaskWords(block.rows));
  if (std::ranges::all_of(mask_, std::logical_not<>())) return mask_;
  const size_t padded = mask_.size() * kMaskBits;
  scratch_.resize(std::max(scratch_.size(), 2 * padded));
  float* values = scratch_.data();
  bool known = !estimator_;
  if (remembers_) {
    const auto [entry, is_new] = remembered_.try_emplace(&block, 2 * padded);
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
  const Scorer::Terms terms = scorer_.TermsOf(block);
  // A little more, so that rounding rules out no tie.
  const double most_bonus =
      scorer_.has_bonuses() ? scorer_.lead_ * scorer_.most_lift_ * (1 + 1e-9) : 0;
  KeepReaching({values, slacks, LengthsOf(block), terms.values, terms.weight}, block.rows,
               least - most_bonus, mask_.data());
  also.Narrow(list_, block, mask_.data());
  if (scorer_.has_bonuses()) SumLifts(block);
  return mask_;
}

}  // namespace fairpick
