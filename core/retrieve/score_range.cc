#include "core/retrieve/score_range.h"

#include <algorithm>
#include <cmath>

namespace fairpick {
namespace {

// How many of the distinct `values`, which are sorted either way, are outliers at the front.
size_t Outliers(const std::vector<double>& values) {
  if (values.size() < 3) return 0;
  // The bulk ends short of the other side, whose own outliers would stretch it.
  const double bulk_end = values[values.size() - 1 - (values.size() - 1) / 4];
  for (size_t count = std::max<size_t>(1, values.size() / 4); count > 0; --count) {
    const double gap = std::abs(values[count] - values[count - 1]);
    // One value among many is an outlier at twice the bulk's width. Several must lie farther out,
    // since they may be the relevant ones, and so must one among few, where wide gaps are common.
    const double factor =
        static_cast<double>(count * count) * (2 + 50 / static_cast<double>(values.size() - count));
    if (gap > factor * std::abs(bulk_end - values[count])) return count;
  }
  return 0;
}

}  // namespace

ScoreRange UsualRange(std::vector<double> scores) {
  if (scores.empty()) return {};
  std::sort(scores.begin(), scores.end());
  scores.erase(std::unique(scores.begin(), scores.end()), scores.end());
  const double low = scores[Outliers(scores)];
  std::reverse(scores.begin(), scores.end());
  return {low, scores[Outliers(scores)]};
}

}  // namespace fairpick
