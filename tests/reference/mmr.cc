#include "tests/reference/mmr.h"

#include <algorithm>
#include <optional>

namespace fairpick::reference {

Rows Mmr(const Dataset& data, std::vector<int> quotas, double lambda, double unit) {
  Rows chosen;
  std::vector<double> nearest(data.size());
  std::vector<bool> taken(data.size());
  const auto value = [&](size_t row) {
    return (1 - lambda) * data.scores[row] + lambda * nearest[row] / unit;
  };
  while (true) {
    std::optional<size_t> best;
    for (size_t row = 0; row < data.size(); ++row) {
      if (taken[row] || quotas[data.groups[row]] == 0) continue;
      if (!best || value(row) > value(*best)) best = row;
    }
    if (!best) return chosen;
    for (size_t row = 0; row < data.size(); ++row) {
      const double distance = data.Distance(row, *best);
      nearest[row] = chosen.empty() ? distance : std::min(nearest[row], distance);
    }
    chosen.push_back(*best);
    taken[*best] = true;
    --quotas[data.groups[*best]];
  }
}

}  // namespace fairpick::reference
