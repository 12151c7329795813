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

std::vector<Filter> Scorer::Raised() const {
  std::vector<Filter> raised;
  for (const auto& [filter, lift] : boosts_) {
    if (lift > 0 && has_bonuses()) raised.push_back(filter);
  }
  return raised;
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
  const double term = score_weight_ == 0 ? 0 : TermsOf(*block)[row];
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

ScoreBounds::Bounds ScoreBounds::WithoutBonus(const Block& block, size_t row) const {
  constexpr double kUnbounded = std::numeric_limits<double>::infinity();
  const double length = LengthsOf(block) != nullptr ? block.lengths[row] : 1;
  const double low = (double{values_[row]} - slacks_[row]) * length;
  const double high = (double{values_[row]} + slacks_[row]) * length;
  if (!(high - low < kUnbounded)) return {-kUnbounded, kUnbounded};
  const Scorer::Terms terms = scorer_.TermsOf(block);
  const double term = terms.weight == 0 ? 0 : terms[row];
  return {low + term, high + term};
}

ScoreBounds::Bounds ScoreBounds::Of(const Block& block, size_t row) const {
  const auto [low, high] = WithoutBonus(block, row);
  const double bonus = scorer_.has_bonuses() ? scorer_.lead_ * lifts_[row] : 0;
  return {low + bonus, high + bonus};
}

std::vector<float> ScoreBounds::Promises(const Partitions& index) const {
  // Of some hundred rows in many dimensions, the best lies about this far toward a query, in radii.
  constexpr double kReach = 0.3;
  const bool by_product =
      scorer_.match_ == Scorer::Match::kDot || scorer_.match_ == Scorer::Match::kCosine;
  const double reach =
      by_product ? kReach * std::sqrt(kernels::Dot(scorer_.query_, scorer_.query_)) : 0;
  const double weight = scorer_.score_weight_;
  std::vector<float> promises;
  index.centres->Estimate(*estimator_, promises);
  for (size_t i = 0; i < promises.size(); ++i) {
    const Partition& partition = index.all[i];
    const double length = scorer_.match_ == Scorer::Match::kDot ? partition.longest : 1;
    const double promise = (promises[i] + reach * partition.radius) * length +
                           weight * (weight > 0 ? partition.highest_score : partition.lowest_score);
    promises[i] = std::isnan(promise) ? 0 : static_cast<float>(std::clamp(promise, -1e38, 1e38));
  }
  return promises;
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

void ScoreBounds::KeepThoseReaching(const Block& block, double least) {
  // Reading a point takes as long as reading the codes of so many.
  constexpr size_t kCodesPerPoint = 24;
  const size_t rows = CountBits(mask_);
  if (rows == 0) return;
  const size_t padded = mask_.size() * kMaskBits;
  const size_t coded = rows * kCodesPerPoint < block.rows ? 0 : block.codes.count;
  scratch_.resize(std::max(scratch_.size(), 2 * padded));
  float* values = scratch_.data();
  bool known = !estimator_;
  if (remembers_ && (coded > 0 || remembered_.contains(&block))) {
    const auto [entry, is_new] = remembered_.try_emplace(&block, 2 * padded);
    values = entry->second.data();
    known = !is_new;
  }
  float* const slacks = values + padded;
  if (!known) {
    if (coded > 0) estimator_->Estimate(block.codes, values, slacks);
    std::fill(values + coded, slacks, 0.0F);
    std::fill(slacks + coded, slacks + padded, std::numeric_limits<float>::infinity());
  }
  values_ = values;
  slacks_ = slacks;
  if (!known && coded == 0) return;
  const Scorer::Terms terms = scorer_.TermsOf(block);
  KeepReaching({values, slacks, LengthsOf(block), terms.values, terms.weight}, block.rows,
               least - scorer_.most_boost(), mask_.data());
}

const std::vector<uint64_t>& ScoreBounds::EstimateWithoutBonus(const Block& block, double least) {
  mask_.assign(block.live, block.live + MaskWords(block.rows));
  KeepThoseReaching(block, least);
  return mask_;
}

const std::vector<uint64_t>& ScoreBounds::Estimate(const Block& block, const uint64_t* rows,
                                                   const Filter& also, double least) {
  mask_.assign(rows, rows + MaskWords(block.rows));
  // Whichever rules out more comes first.
  const bool has_least = least > -std::numeric_limits<double>::infinity();
  if (!has_least) also.Narrow(list_, block, mask_.data());
  KeepThoseReaching(block, least);
  if (has_least) also.Narrow(list_, block, mask_.data());
  if (scorer_.has_bonuses()) SumLifts(block);
  return mask_;
}

}  // namespace fairpick
