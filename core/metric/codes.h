// Points in a byte per coordinate. A scan of them reads a quarter of the memory, and says how far
// off each of its results may be.

#ifndef FAIRPICK_CORE_METRIC_CODES_H_
#define FAIRPICK_CORE_METRIC_CODES_H_

#include <cstddef>
#include <cstdint>
#include <vector>

#include "core/metric/space.h"

namespace fairpick {

// Points are coded a *tile* at a time, a pair of coordinates per row, so that each SIMD lane takes
// one point.
inline constexpr size_t kCodeTile = 64;

// Point i is centre + scales[i] * its codes, give or take errors[i] in Euclidean distance. The
// centre is near the points, so that what they all share takes up none of the eight bits.
struct CodedPoints {
  size_t count = 0;
  const float* centre = nullptr;
  // These have room for whole tiles.
  const int8_t* codes = nullptr;
  const float* scales = nullptr;
  const float* errors = nullptr;
  const float* norms = nullptr;  // Of scale times codes.
};

// One tile's worth of each column. The codes take Space::stride() bytes for each point.
struct TileColumns {
  int8_t* codes;
  float* scales;
  float* errors;
  float* norms;
};

// Writes one whole tile for up to kCodeTile points that lie side by side.
void EncodeTile(const Space& space, const float* centre, const float* points, size_t count,
                const TileColumns& tile);

enum class Measure { kDot, kEuclidean, kManhattan };

// A vector in 16 bits per coordinate: scale times its words, give or take `error`. No sum of their
// products with codes overflows.
struct Words {
  explicit Words(absl::Span<const float> vector);

  std::vector<int16_t> words;  // As many as a point's stride.
  float scale;
  float norm;  // Of scale times words.
  float error;
};

// Measures one vector against coded points. Distances are negated, so higher is always closer.
class Estimator {
 public:
  Estimator(Measure measure, absl::Span<const float> from)
      : measure_(measure), from_(from.begin(), from.end()), words_(from) {}

  // The true measure of point i lies within slacks[i] of values[i], unless either is not finite.
  // Both are written for whole tiles.
  void Estimate(const CodedPoints& points, float* values, float* slacks) const;

 private:
  Measure measure_;
  std::vector<float> from_;
  Words words_;
};

// Row i is worth at most (values[i] + slacks[i]) * factors[i] + weight * scores[i].
struct Ceilings {
  const float* values;
  const float* slacks;
  const float* factors;  // Null for 1.
  const double* scores;  // NaN for 0.
  double weight;
};

// Clears, in a mask with a bit for each row, most of the rows that cannot be worth `floor`.
void KeepReaching(const Ceilings& ceilings, size_t rows, double floor, uint64_t* mask);

}  // namespace fairpick

#endif  // FAIRPICK_CORE_METRIC_CODES_H_
