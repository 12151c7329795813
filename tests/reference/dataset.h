#ifndef FAIRPICK_TESTS_REFERENCE_DATASET_H_
#define FAIRPICK_TESTS_REFERENCE_DATASET_H_

#include <cstddef>
#include <vector>

#include "absl/types/span.h"
#include "core/metric/space.h"
#include "core/model/attributes.h"

namespace fairpick::reference {

using Rows = std::vector<size_t>;

// The textbook formulas in double precision, sharing no code with the product.
double Distance(Metric metric, absl::Span<const float> a, absl::Span<const float> b);

// Numbered rows with numbered groups.
struct Dataset {
  Metric metric = Metric::kEuclidean;
  size_t dimension = 0;
  std::vector<float> values;
  std::vector<int> groups;
  std::vector<double> scores;            // Empty, or one per row.
  std::vector<AttributeMap> attributes;  // Likewise.

  size_t size() const { return groups.size(); }
  int GroupCount() const;
  absl::Span<const float> vector(size_t row) const { return {&values[row * dimension], dimension}; }
  void Add(absl::Span<const float> vector, int group);

  Rows Range(size_t begin, size_t end) const;
  Rows All() const { return Range(0, size()); }
  Rows InGroup(const Rows& rows, int group) const;
  Dataset Subset(const Rows& rows) const;

  double Distance(size_t a, size_t b) const;
  double DistanceTo(size_t row, const Rows& others) const;  // Infinite if there are none.
  double Diversity(const Rows& rows) const;
  std::vector<double> SortedDistances(const Rows& rows) const;  // Of all pairs.
  double TotalScore(const Rows& rows) const;
};

}  // namespace fairpick::reference

#endif  // FAIRPICK_TESTS_REFERENCE_DATASET_H_
