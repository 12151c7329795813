// Data for tests and benchmarks. The same arguments give the same data.

#ifndef FAIRPICK_TESTS_SUPPORT_DATASETS_H_
#define FAIRPICK_TESTS_SUPPORT_DATASETS_H_

#include <cstdint>

#include "absl/status/statusor.h"
#include "client/cli/input/options.h"
#include "tests/reference/dataset.h"
#include "tests/support/random.h"

namespace fairpick::testing {

using reference::Dataset;
using reference::Rows;

// The paper's synthetic data: ten unit Gaussian blobs with centres in [-10,10]^2, groups at random.
Dataset Blobs(size_t rows, int groups, uint64_t seed);

// Two hundred clusters of unequal size and spread, as embeddings of a catalogue have.
Dataset Embeddings(size_t rows, size_t dimension, int groups, uint64_t seed);

// Six standardized features that are skewed, heavy-tailed or discrete, and groups of unequal size.
Dataset CensusLike(size_t rows, int groups, uint64_t seed);

// A short stream in one to three dimensions with a random choice of: duplicates, skewed groups,
// tight groups, drifting scale, sorted order and metric.
Dataset Awkward(size_t rows, int groups, Random& random);

// Rows on a line, each as {x, group, score}.
struct Spot {
  float x;
  int group = 0;
  double score = 0;
};
Dataset Line(const std::vector<Spot>& spots);

// With scores drawn from a normal distribution.
Dataset Scored(Dataset data, uint64_t seed);

// With attributes, each missing now and then: one to three "genre" values from "genre0" on, the
// first ones most often; a "brand" among about twice `brands`, as text or as a number; and a whole
// "price" below 100.
Dataset Catalogue(Dataset data, int brands, uint64_t seed);

// Groups are numbered in the order of their labels.
absl::StatusOr<Dataset> ReadCsv(const cli::InputOptions& options);

// The training images of Debian's dataset-fashion-mnist, scaled to [0,1].
absl::StatusOr<Dataset> FashionMnist();

// So many distinct images: the given ones, their mirror images, and both shifted by a pixel or
// more. They are centred, projected onto 128 random directions and scaled to length 1.
Dataset EmbeddedImages(const Dataset& images, size_t rows);

// Each feature divided by its population deviation. Distances are then those of z-scores.
Dataset Standardized(Dataset data);

enum class Order {
  kAsGiven,
  kShuffled,
  kSorted,    // By the coordinate that varies most.
  kGrouped,   // One group after another.
  kDrifting,  // Shuffled, then moved along a line by twice the data's radius from first to last.
};
Dataset Reorder(const Dataset& data, Order order, uint64_t seed);

}  // namespace fairpick::testing

#endif  // FAIRPICK_TESTS_SUPPORT_DATASETS_H_
