// Sets that are too large to search whole.

#include <algorithm>
#include <vector>

#include "core/search/farthest_first.h"
#include "core/search/scan.h"
#include "core/solve/solver.h"
#include "gtest/gtest.h"
#include "tests/reference/brute_force.h"
#include "tests/support/datasets.h"
#include "tests/support/matchers.h"
#include "tests/support/run.h"

namespace fairpick::testing {
namespace {

TEST(ScanTest, AgreesWithPlainDistances) {
  for (const size_t dimension : {3, 21, 64}) {
    const Dataset data = Embeddings(777, dimension, 1, 1);
    const Space space(Metric::kEuclidean, dimension);
    PointBuffer buffer(data.size() * space.stride());
    Points points(space);
    for (const size_t row : data.All()) {
      space.Prepare(data.vector(row), buffer.data() + row * space.stride());
      points.Add(buffer.data() + row * space.stride(), 0);
    }
    Scanner scanner(points, points.All(), Precision::kExact, /*repeats=*/true);
    // Points stay, move to other places, leave and come back, and the set changes its size.
    for (const Indices& chosen : std::vector<Indices>{{5, 700, 31, 256, 776},
                                                      {5, 31, 9, 700, 400},
                                                      {5, 776, 9, 700, 400},
                                                      {5, 400, 700, 9, 776},
                                                      {5, 400, 2, 700, 9, 776},
                                                      {5, 776, 9}}) {
      size_t visited = 0;
      scanner.Scan(chosen, 1, Never, [&](const Proximity& found) {
        ASSERT_EQ(found.point, visited++);
        Rows others(chosen.begin(), chosen.end());
        ASSERT_NEAR(found.nearest, data.DistanceTo(found.point, others), 1e-4);
        ASSERT_EQ(found.nearest, points.Distance(found.point, chosen[found.place]));
        if (found.place > 0) others.erase(others.begin() + found.place);
        ASSERT_NEAR(found.clearance, data.DistanceTo(found.point, others), 1e-4);
      });
      EXPECT_EQ(visited, data.size());
    }
  }
}

// Twelve rows lie on separate axes, and all others in a small cloud. No sample would find them.
Dataset WithPlantedRows(size_t dimension, Rows& planted) {
  Random random(1);
  Dataset data;
  std::vector<float> vector(dimension);
  for (size_t row = 0; row < 30'000; ++row) {
    for (float& value : vector) value = static_cast<float>(random.Real(-1, 1));
    if (row % 2'500 == 1'234) {
      vector[planted.size() / 2] = planted.size() % 2 == 0 ? 100 : -100;
      planted.push_back(row);
    }
    data.Add(vector, static_cast<int>(row / 2'500 % 3));
  }
  return data;
}

TEST(LargeSetTest, FindsAPlantedOptimum) {
  for (const size_t dimension : {6, 20}) {
    Rows planted;
    const Dataset data = WithPlantedRows(dimension, planted);
    EXPECT_THAT(RowsOf(SelectFrom(data, {.fairness = {.k = 12}})),
                ::testing::UnorderedElementsAreArray(planted));
  }
}

TEST(LargeSetTest, FindsWellScoredRowsThatAreNeitherExtremeNorAmongTheBest) {
  // The best scores are all at 0. Each other place has one row that stands out from its neighbours.
  std::vector<Spot> spots;
  spots.reserve(20'000);
  for (int row = 0; row < 20'000; ++row) {
    spots.push_back(row < 1'000
                        ? Spot{0, 0, 2}
                        : Spot{static_cast<float>(row), 0, row % 5'000 == 4'321 ? 1.0 : 0.0});
  }
  const Dataset data = Line(spots);
  EXPECT_EQ(
      data.TotalScore(RowsOf(SelectFrom(data, {.fairness = {.k = 5}, .diversity_weight = 0.5}))),
      6);
}

TEST(LargeSetTest, StopsWhenCancelled) {
  Rows planted;
  const Dataset data = WithPlantedRows(6, planted);
  int polls = 0;
  EXPECT_THAT(Select({.dimension = 6}, RowBatch(data, 0, data.size()).batch(),
                     {.fairness = {.k = 12}, .effort = 10'000'000}, [&] { return ++polls > 50; }),
              Fails(absl::StatusCode::kCancelled, "ended"));
  EXPECT_LT(polls, 60);
}

TEST(SelectTest, HasTheGuaranteeWithoutAnySearch) {
  for (int seed = 0; seed < 2'000; ++seed) {
    Random random(seed);
    const int groups = random.Int(1, 3);
    const Dataset data = Awkward(random.Int(6, 18), groups, random);
    std::vector<int> quotas(groups);
    for (int& quota : quotas) quota = random.Int(groups == 1 ? 2 : 1, 2);
    const auto best = BruteForce(data, data.All(), reference::Shares::Exactly(quotas));
    if (!best) continue;
    for (const bool refine : {false, true}) {
      const Rows rows = RowsOf(SelectFrom(
          data, {.fairness = {.quotas = ByLabel(quotas)}, .refine = refine, .effort = 0}));
      ASSERT_GE(data.Diversity(rows) + (data.metric == Metric::kAngular ? 1e-6 : 0),
                0.9 / (3 * groups + 2) * data.Diversity(*best))
          << seed;
    }
  }
}

TEST(SelectTest, TheLastVersionOfAnIdCounts) {
  const float x[] = {0, 100, 5, 7};
  const ElementView batch[] = {{"a", "g", {x, 1}},
                               {"b", "gone", {x + 1, 1}},
                               {"c", "g", {x + 2, 1}},
                               {"b", "g", {x + 3, 1}}};
  const Summary summary = Select({.dimension = 1}, batch, {.fairness = {.k = 2}}, Never).value();
  EXPECT_EQ(summary.diversity, 7);
  EXPECT_TRUE(summary.fair());
  EXPECT_EQ(summary.seen, 4);
  EXPECT_EQ(summary.retained, 3);
}

TEST(ScanTest, ARoughScanIsCloseToAnExactOneAtAnyOffset) {
  for (const float offset : {0.0F, 1e4F}) {
    Dataset data = Embeddings(1'003, 44, 1, 1);
    for (float& value : data.values) value += offset;
    data.values.back() = 1e30F;
    Points points(Space(Metric::kEuclidean, 44));
    for (const size_t row : data.All()) points.Add(data.vector(row).data(), 0);
    const Indices chosen = FarthestFirst(points, Indices{0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11}, 7);
    const Rows rows(chosen.begin(), chosen.end());
    Indices listed = points.All();
    std::ranges::reverse(listed);
    size_t visits = 0;
    Scanner(points, listed, Precision::kRough).Scan(chosen, 0, Never, [&](const Proximity& point) {
      const double truth = std::min(1e20, data.DistanceTo(point.point, rows));
      // Next to a chosen point, the root magnifies the error.
      EXPECT_NEAR(std::min<double>(1e20, point.nearest), truth,
                  data.Diversity(rows) * (truth == 0 ? 1e-2 : 1e-3));
      ++visits;
    });
    EXPECT_EQ(visits, data.size());
  }
}

}  // namespace

}  // namespace fairpick::testing
