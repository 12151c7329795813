#include "tests/reference/brute_force.h"

#include <algorithm>
#include <limits>
#include <numeric>

namespace fairpick::reference {
namespace {

struct Search {
  void Extend(size_t next, double diversity) {
    if (diversity <= best_diversity) return;
    int missing = 0;
    for (size_t g = 0; g < counts.size(); ++g) missing += std::max(0, shares.least[g] - counts[g]);
    const int places = shares.k - static_cast<int>(chosen.size());
    if (missing > places) return;
    if (places == 0) {
      best = Rows();
      for (const size_t i : chosen) best->push_back(rows[i]);
      best_diversity = diversity;
      return;
    }
    for (size_t i = next; i < rows.size(); ++i) {
      const int group = data.groups[rows[i]];
      if (counts[group] == shares.most[group]) continue;
      double with_row = diversity;
      for (const size_t j : chosen) with_row = std::min(with_row, distances[i][j]);
      chosen.push_back(i);
      ++counts[group];
      Extend(i + 1, with_row);
      --counts[group];
      chosen.pop_back();
    }
  }

  const Dataset& data;
  const Rows& rows;
  const Shares& shares;
  std::vector<std::vector<double>> distances;
  std::vector<int> counts;
  std::vector<size_t> chosen;
  std::optional<Rows> best;
  double best_diversity = -1;
};

}  // namespace

Shares Shares::Exactly(const std::vector<int>& quotas) {
  return {std::accumulate(quotas.begin(), quotas.end(), 0), quotas, quotas};
}

std::optional<Rows> BruteForce(const Dataset& data, const Rows& rows, const Shares& shares) {
  Search search{data, rows, shares};
  search.counts.resize(shares.least.size());
  for (size_t i = 0; i < rows.size(); ++i) {
    std::vector<double>& to_earlier = search.distances.emplace_back(i);
    for (size_t j = 0; j < i; ++j) to_earlier[j] = data.Distance(rows[i], rows[j]);
  }
  search.Extend(0, std::numeric_limits<double>::infinity());
  return search.best;
}

void ForEachFairSet(const Dataset& data, const Rows& rows, const Shares& shares,
                    const std::function<void(const Rows&)>& visit) {
  if (std::ssize(rows) < shares.k) return;
  std::vector<bool> taken(rows.size());
  std::fill_n(taken.begin(), shares.k, true);
  do {
    Rows set;
    for (size_t i = 0; i < rows.size(); ++i) {
      if (taken[i]) set.push_back(rows[i]);
    }
    bool fair = true;
    for (int group = 0; group < std::ssize(shares.least); ++group) {
      const auto count = std::ssize(data.InGroup(set, group));
      fair &= count >= shares.least[group] && count <= shares.most[group];
    }
    if (fair) visit(set);
  } while (std::prev_permutation(taken.begin(), taken.end()));
}

}  // namespace fairpick::reference
