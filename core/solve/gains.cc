#include "core/solve/gains.h"

#include <algorithm>

#include "core/solve/score_range.h"
#include "core/solve/shortlist.h"

namespace fairpick {
namespace {

double TotalGain(const std::vector<double>& scores, const Indices& order, size_t k) {
  std::vector<double> ranked(std::min(order.size(), k * kShortlistPages));
  for (size_t i = 0; i < ranked.size(); ++i) ranked[i] = scores[order[i]];
  const auto [low, usual_high] = UsualRange(ranked);
  const double high = std::min(usual_high, ranked[1]);
  double total = 0;
  for (size_t i = 0; i < std::min(k, ranked.size()); ++i)
    total += std::max(0.0, std::min(ranked[i], high) - low);
  return total;
}

}  // namespace

std::vector<double> Gains(const std::vector<double>& scores, const Indices& order, size_t k) {
  std::vector<double> gains(scores.size());
  if (order.size() < 2) return gains;
  const double unit = TotalGain(scores, order, k);
  for (size_t i = 1; i < order.size(); ++i) {
    const double gap = scores[order[i - 1]] - scores[order[i]];
    gains[order[i]] = gains[order[i - 1]] - (gap > 2 * unit ? 2 : gap > 0 ? gap / unit : 0);
  }
  return gains;
}

}  // namespace fairpick
