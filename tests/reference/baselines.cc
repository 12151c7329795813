#include "tests/reference/baselines.h"

#include <algorithm>
#include <cmath>
#include <functional>
#include <limits>
#include <numeric>
#include <optional>
#include <utility>

#include "tests/reference/brute_force.h"

namespace fairpick::reference {
namespace {

size_t Total(const std::vector<int>& quotas) {
  return std::accumulate(quotas.begin(), quotas.end(), 0);
}

// Extends `chosen` to `count` rows, each time by the farthest of `rows`.
Rows ExtendFarthest(const Dataset& data, const Rows& rows, Rows chosen, size_t count) {
  std::vector<double> distances;
  for (const size_t row : rows) {
    const bool taken = std::find(chosen.begin(), chosen.end(), row) != chosen.end();
    distances.push_back(taken ? -1 : data.DistanceTo(row, chosen));
  }
  while (chosen.size() < count && !rows.empty()) {
    const size_t next = std::max_element(distances.begin(), distances.end()) - distances.begin();
    if (distances[next] < 0) break;
    chosen.push_back(rows[next]);
    for (size_t i = 0; i < rows.size(); ++i) {
      distances[i] = std::min(distances[i], data.Distance(rows[i], rows[next]));
    }
    distances[next] = -1;
  }
  return chosen;
}

std::vector<Rows> GmmPerGroup(const Dataset& data, const std::vector<int>& quotas) {
  std::vector<Rows> picks(quotas.size());
  for (size_t group = 0; group < quotas.size(); ++group) {
    picks[group] = Gmm(data, data.InGroup(data.All(), static_cast<int>(group)), Total(quotas));
  }
  return picks;
}

// Gives each group its quota of clusters by augmenting paths, which is a maximum flow.
std::optional<Rows> AssignClusters(const Dataset& data, const std::vector<Rows>& clusters,
                                   const std::vector<int>& quotas) {
  std::vector<std::optional<size_t>> picks(clusters.size());
  std::vector<bool> visited;
  const std::function<bool(int)> place = [&](int group) {
    for (size_t c = 0; c < clusters.size(); ++c) {
      const Rows members = data.InGroup(clusters[c], group);
      if (visited[c] || members.empty() || (picks[c] && data.groups[*picks[c]] == group)) continue;
      visited[c] = true;
      if (picks[c] && !place(data.groups[*picks[c]])) continue;
      picks[c] = members.front();
      return true;
    }
    return false;
  };
  for (size_t group = 0; group < quotas.size(); ++group) {
    for (int i = 0; i < quotas[group]; ++i) {
      visited.assign(clusters.size(), false);
      if (!place(static_cast<int>(group))) return std::nullopt;
    }
  }
  Rows chosen;
  for (const auto& pick : picks) {
    if (pick) chosen.push_back(*pick);
  }
  return chosen;
}

// Bisects for the highest guess that succeeds, to within a factor of 1 - tolerance. Every guess up
// to the optimum succeeds, and one of up to `ratio` times that may. Returns the most diverse set
// met on the way.
Rows SearchGuess(const Dataset& data, const std::vector<int>& quotas, double ratio,
                 double tolerance, const std::function<std::optional<Rows>(double)>& attempt) {
  Rows best;
  for (size_t group = 0; group < quotas.size(); ++group) {
    const Rows members = data.InGroup(data.All(), static_cast<int>(group));
    best.insert(best.end(), members.begin(), members.begin() + quotas[group]);
  }
  double high = 2.001 * ratio * data.Diversity(Gmm(data, data.All(), Total(quotas)));
  double low = std::max(data.Diversity(best), high * 1e-12);
  while (low < high * (1 - tolerance)) {
    const double guess = std::sqrt(low * high);
    const std::optional<Rows> chosen = attempt(guess);
    (chosen ? low : high) = guess;
    if (chosen && data.Diversity(*chosen) > data.Diversity(best)) best = *chosen;
  }
  return best;
}

std::vector<Rows> Components(const Dataset& data, const Rows& rows, double separation) {
  std::vector<Rows> clusters;
  for (const size_t row : rows) {
    Rows joined = {row};
    std::erase_if(clusters, [&](const Rows& cluster) {
      if (data.DistanceTo(row, cluster) >= separation) return false;
      joined.insert(joined.end(), cluster.begin(), cluster.end());
      return true;
    });
    clusters.push_back(std::move(joined));
  }
  return clusters;
}

// Grows a cluster from the first of `rest`, and takes all that is near the cluster out of `rest`.
Rows GrowCluster(const Dataset& data, double radius, Rows& rest) {
  Rows cluster = {rest.front()};
  Rows near;
  for (size_t next = 0; next < cluster.size(); ++next) {
    std::erase_if(rest, [&](size_t row) {
      if (data.Distance(row, cluster[next]) >= radius) return false;
      near.push_back(row);
      return true;
    });
    for (const size_t row : near) {
      const auto same_group = [&](size_t other) { return data.groups[other] == data.groups[row]; };
      if (std::none_of(cluster.begin(), cluster.end(), same_group)) cluster.push_back(row);
    }
    near.clear();
  }
  return cluster;
}

}  // namespace

Rows Gmm(const Dataset& data, const Rows& rows, size_t k) {
  return ExtendFarthest(data, rows, {}, k);
}

Rows FairSwap(const Dataset& data, const std::vector<int>& quotas) {
  const Rows blind = Gmm(data, data.All(), Total(quotas));
  const int short_group = std::cmp_less(data.InGroup(blind, 0).size(), quotas[0]) ? 0 : 1;
  Rows chosen = ExtendFarthest(data, data.InGroup(data.All(), short_group),
                               data.InGroup(blind, short_group), quotas[short_group]);
  Rows others = data.InGroup(blind, 1 - short_group);
  std::stable_sort(others.begin(), others.end(), [&](size_t a, size_t b) {
    return data.DistanceTo(a, chosen) > data.DistanceTo(b, chosen);
  });
  chosen.insert(chosen.end(), others.begin(), others.begin() + quotas[1 - short_group]);
  return chosen;
}

Rows FairFlow(const Dataset& data, const std::vector<int>& quotas) {
  const auto m = static_cast<double>(quotas.size());
  const std::vector<Rows> picks = GmmPerGroup(data, quotas);
  return SearchGuess(data, quotas, 3 * m - 1, 1e-6, [&](double guess) {
    Rows kept;
    for (Rows prefix : picks) {
      while (data.Diversity(prefix) < m * guess / (3 * m - 1)) prefix.pop_back();
      kept.insert(kept.end(), prefix.begin(), prefix.end());
    }
    return AssignClusters(data, Components(data, kept, guess / (3 * m - 1)), quotas);
  });
}

Rows FairGmm(const Dataset& data, const std::vector<int>& quotas) {
  Rows kept;
  for (const Rows& picks : GmmPerGroup(data, quotas)) {
    kept.insert(kept.end(), picks.begin(), picks.end());
  }
  return *BruteForce(data, kept, Shares::Exactly(quotas));
}

Rows FairGreedyFlow(const Dataset& data, const std::vector<int>& quotas, double epsilon) {
  return SearchGuess(
      data, quotas, static_cast<double>(quotas.size() + 1), epsilon, [&](double guess) {
        std::vector<Rows> clusters;
        std::vector<size_t> appearances(quotas.size());
        for (Rows rest = data.All(); !rest.empty();) {
          clusters.push_back(
              GrowCluster(data, guess / static_cast<double>(quotas.size() + 1), rest));
          for (const size_t row : clusters.back()) ++appearances[data.groups[row]];
          const size_t k = Total(quotas);
          std::erase_if(rest, [&](size_t row) { return appearances[data.groups[row]] >= k; });
        }
        return AssignClusters(data, clusters, quotas);
      });
}

}  // namespace fairpick::reference
