#include "client/cli/input/totals.h"

#include <algorithm>
#include <cmath>

#include "absl/strings/match.h"
#include "absl/strings/strip.h"

namespace fairpick::cli {
namespace {

bool SaysTotal(const Row& row) {
  const auto first = std::find_if(row.cells.begin(), row.cells.end(),
                                  [](const Cell& cell) { return !cell.blank(); });
  if (first == row.cells.end()) return false;
  for (const char* word : {"total", "totals", "grand total", "sum"}) {
    if (absl::EqualsIgnoreCase(absl::StripSuffix(first->value(), ":"), word)) return true;
  }
  return false;
}

}  // namespace

TotalSpotter::Verdict TotalSpotter::Judge(const Record& record, const ColumnPlan& plan) {
  sums_.resize(plan.dimension());
  const bool says_total = record.number > 2 && SaysTotal(record.row);
  int lead_of_sums = 0;
  for (size_t i = 0; says_total && i < plan.features.size(); ++i) {
    const absl::string_view cell = record.row.at(plan.features[i]);
    const auto is_sum = [&](char decimal) {
      const std::optional<double> value = ParseNumber(cell, decimal);
      return value && std::abs(sums_[i] - *value) <= 1e-3 * std::abs(*value);
    };
    if (!cell.empty()) lead_of_sums += is_sum('.') || is_sum(',') ? 1 : -1;
  }
  if (lead_of_sums > 0) {
    std::ranges::fill(sums_, 0);
    return Verdict::kTotal;
  }
  for (size_t i = 0; record.flaw.ok() && i < sums_.size(); ++i) sums_[i] += record.values[i];
  return says_total ? Verdict::kNamedLikeTotal : Verdict::kElement;
}

}  // namespace fairpick::cli
