#include "core/retrieve/pricing.h"

#include <algorithm>

#include "core/base/mix.h"
#include "core/retrieve/gains.h"
#include "core/retrieve/shortlist.h"

namespace fairpick {
namespace {

// The mean gain of the best k rows. Where that is 0 it is their spread of relevance, or else 1.
double LeadOf(const Plan& plan, RowSource& source) {
  const int places = kShortlistPages * plan.k();
  std::vector<double> falling;
  for (const ScoredRows& rows : {plan.pinned, source.Best({places, {0, places}}, {}, 0)}) {
    for (const ScoredRow& row : rows) falling.push_back(row.relevance);
  }
  std::ranges::sort(falling, std::greater());
  if (falling.empty() || falling.front() == falling.back()) return 1;
  const double total = TotalGain(falling, plan.k());
  return total > 0 ? total / std::min<double>(plan.k(), std::ssize(falling))
                   : falling.front() - falling.back();
}

// Equal requests draw alike, in every process.
uint64_t SeedOf(const Request& request) {
  const auto bytes_of = [](const auto& numbers) {
    return absl::string_view(reinterpret_cast<const char*>(numbers.data()),
                             numbers.size() * sizeof(numbers[0]));
  };
  uint64_t seed = MixIn(request.seed.value_or(0), request.user);
  seed = MixIn(MixIn(seed, bytes_of(request.query)), bytes_of(request.candidate_scores));
  for (const auto* ids :
       {&request.like, &request.candidates, &request.exclude, &request.in_other_rows}) {
    for (const std::string& id : absl::MakeConstSpan(*ids).subspan(0, 32)) seed = MixIn(seed, id);
  }
  return seed;
}

// Each offered value's most relevant rows, with its lift.
std::vector<std::pair<Index, double>> RowsToOffer(const Plan& plan, const Audience::Prices& prices,
                                                  RowSource& source) {
  absl::flat_hash_map<ValueKey, size_t> numbers;
  std::vector<ValueKey> keys;
  for (const Ledger::Offer& offer : prices.offers) {
    numbers.emplace(offer.key, keys.size());
    keys.push_back(offer.key);
  }
  Filter offered(prices.target->where);
  offered.RequireAnyOf(prices.target->attribute, std::move(keys));

  std::vector<ScoredRows> best(prices.offers.size());  // Each in the order of kMoreRelevant.
  source.ForEachBounded(offered, [&](ScoredRow row, double high) {
    ForEachKeyOf(plan.TagsOf(row), prices.target->attribute, [&](ValueKey key) {
      const auto found = numbers.find(key);
      if (found == numbers.end()) return;
      ScoredRows& rows = best[found->second];
      const int wanted = prices.offers[found->second].elements;
      if (std::ssize(rows) == wanted && high < rows.back().relevance) return;
      if (row.relevance < high)
        high = row.relevance = plan.scorer.Of(plan.list(), row.location, row.index);
      if (std::ranges::binary_search(rows, row, kMoreRelevant)) return;
      rows.insert(std::ranges::upper_bound(rows, row, kMoreRelevant), row);
      if (std::ssize(rows) > wanted) rows.pop_back();
    });
  });
  std::vector<std::pair<Index, double>> offers;
  for (size_t i = 0; i < best.size(); ++i) {
    for (const ScoredRow& row : best[i]) offers.emplace_back(row.index, prices.offers[i].lift);
  }
  return offers;
}

}  // namespace

std::vector<Audience::Prices> DrawPrices(const Pool& pool, const Request& resolved) {
  if (pool.audiences.empty() || !resolved.refine) return {};
  std::vector<Audience::Prices> prices =
      pool.audiences[0]->PricesFor(*resolved.fairness.k, SeedOf(resolved));
  std::erase_if(
      prices, [](const Audience::Prices& of) { return of.offers.empty() && of.penalties.empty(); });
  return prices;
}

void ApplyLifts(Plan& plan, RowSource& source) {
  if (!plan.has_lifts()) return;
  plan.scorer.set_lead(LeadOf(plan, source));
  for (const Audience::Prices& prices : plan.prices) {
    if (!prices.penalties.empty())
      plan.scorer.AddPenalties(prices.target->attribute, prices.target->where, prices.penalties);
  }
  std::vector<std::pair<Index, double>> offers;
  for (const Audience::Prices& prices : plan.prices) {
    if (!prices.offers.empty())
      std::ranges::copy(RowsToOffer(plan, prices, source), std::back_inserter(offers));
  }
  for (const auto& [index, lift] : offers) plan.scorer.Offer(index, lift);
  for (ScoredRow& row : plan.pinned)
    row.relevance += plan.scorer.BonusOf(plan.TagsOf(row), row.index);
}

}  // namespace fairpick
