#include "tests/reference/dataset.h"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numeric>

namespace fairpick::reference {

double Distance(Metric metric, absl::Span<const float> a, absl::Span<const float> b) {
  if (metric == Metric::kAngular) {
    // acos loses half of its digits near 0, hence long double.
    long double ab = 0;
    long double aa = 0;
    long double bb = 0;
    for (size_t i = 0; i < a.size(); ++i) {
      ab += static_cast<long double>(a[i]) * b[i];
      aa += static_cast<long double>(a[i]) * a[i];
      bb += static_cast<long double>(b[i]) * b[i];
    }
    return static_cast<double>(std::acos(std::clamp(ab / std::sqrt(aa * bb), -1.0L, 1.0L)));
  }
  double sum = 0;
  for (size_t i = 0; i < a.size(); ++i) {
    const double difference = double{a[i]} - b[i];
    sum += metric == Metric::kManhattan ? std::abs(difference) : difference * difference;
  }
  return metric == Metric::kManhattan ? sum : std::sqrt(sum);
}

int Dataset::GroupCount() const {
  return groups.empty() ? 0 : *std::max_element(groups.begin(), groups.end()) + 1;
}

void Dataset::Add(absl::Span<const float> vector, int group) {
  dimension = vector.size();
  values.insert(values.end(), vector.begin(), vector.end());
  groups.push_back(group);
}

Rows Dataset::Range(size_t begin, size_t end) const {
  Rows rows(std::min(end, size()) - begin);
  std::iota(rows.begin(), rows.end(), begin);
  return rows;
}

Rows Dataset::InGroup(const Rows& rows, int group) const {
  Rows members;
  for (const size_t row : rows) {
    if (groups[row] == group) members.push_back(row);
  }
  return members;
}

Dataset Dataset::Subset(const Rows& rows) const {
  Dataset subset{.metric = metric, .dimension = dimension};
  for (const size_t row : rows) {
    subset.Add(vector(row), groups[row]);
    if (!scores.empty()) subset.scores.push_back(scores[row]);
    if (!attributes.empty()) subset.attributes.push_back(attributes[row]);
  }
  return subset;
}

double Dataset::Distance(size_t a, size_t b) const {
  return reference::Distance(metric, vector(a), vector(b));
}

double Dataset::DistanceTo(size_t row, const Rows& others) const {
  double nearest = std::numeric_limits<double>::infinity();
  for (const size_t other : others) nearest = std::min(nearest, Distance(row, other));
  return nearest;
}

double Dataset::Diversity(const Rows& rows) const {
  double diversity = std::numeric_limits<double>::infinity();
  for (size_t i = 0; i < rows.size(); ++i) {
    for (size_t j = 0; j < i; ++j) diversity = std::min(diversity, Distance(rows[i], rows[j]));
  }
  return diversity;
}

std::vector<double> Dataset::SortedDistances(const Rows& rows) const {
  std::vector<double> distances;
  for (size_t i = 0; i < rows.size(); ++i) {
    for (size_t j = 0; j < i; ++j) distances.push_back(Distance(rows[i], rows[j]));
  }
  std::sort(distances.begin(), distances.end());
  return distances;
}

double Dataset::TotalScore(const Rows& rows) const {
  double total = 0;
  for (const size_t row : rows) total += scores[row];
  return total;
}

}  // namespace fairpick::reference
