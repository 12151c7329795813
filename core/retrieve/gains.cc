#include "core/retrieve/gains.h"

#include <algorithm>

#include "core/retrieve/score_range.h"
#include "core/retrieve/shortlist.h"

namespace fairpick {
namespace {

std::vector<double> FirstScores(const std::vector<double>& scores, const Indices& order,
                                size_t count) {
  std::vector<double> first(count);
  for (size_t i = 0; i < count; ++i) first[i] = scores[order[i]];
  return first;
}

std::vector<double> StepDown(const std::vector<double>& scores, const Indices& order,
                             size_t distinct, double unit, double widest) {
  std::vector<double> gains(scores.size());
  for (size_t i = 1; i < order.size(); ++i) {
    const double gap = scores[order[i - 1]] - scores[order[i]];
    const double step = i == distinct || gap > widest * unit ? widest : gap > 0 ? gap / unit : 0;
    gains[order[i]] = gains[order[i - 1]] - step;
  }
  return gains;
}

}  // namespace

double TotalGain(std::vector<double> falling, size_t k) {
  falling.resize(std::min(falling.size(), k * kShortlistPages));
  const auto [low, high] = UsualRange(falling);
  double total = 0;
  for (size_t i = 0; falling.size() > 1 && i < std::min(k, falling.size()); ++i)
    total += std::max(0.0, std::min({falling[i], falling[1], high}) - low);
  return total;
}

std::vector<double> Gains(const std::vector<double>& scores, const Indices& order, size_t distinct,
                          size_t k) {
  const double total =
      TotalGain(FirstScores(scores, order, std::min(distinct, k * kShortlistPages)), k);
  return StepDown(scores, order, distinct, total, 2);
}

std::vector<double> TrueGains(const std::vector<double>& scores, const Indices& order,
                              size_t distinct) {
  const auto [low, high] = UsualRange(FirstScores(scores, order, distinct));
  return StepDown(scores, order, distinct, high - low, 100);
}

}  // namespace fairpick
