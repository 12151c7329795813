// Every SIMD target that this processor supports, against scalar code in double precision.

#include <algorithm>
#include <cmath>
#include <limits>
#include <numbers>
#include <tuple>
#include <vector>

#include "core/metric/ball_sets.h"
#include "core/metric/kernels.h"
#include "core/metric/point_set.h"
#include "core/search/kernels.h"
#include "core/sketch/nearness.h"
#include "gtest/gtest.h"
#include "hwy/targets.h"
#include "tests/reference/dataset.h"
#include "tests/support/random.h"

namespace fairpick::testing {
namespace {

constexpr Metric kMetrics[] = {Metric::kEuclidean, Metric::kManhattan, Metric::kAngular};

class MetricTest : public ::testing::TestWithParam<int64_t> {
 protected:
  void SetUp() override { hwy::SetSupportedTargetsForTest(GetParam()); }
  void TearDown() override { hwy::SetSupportedTargetsForTest(0); }
};

struct Cloud {
  Cloud(const Space& space, size_t count, double offset, double scale, Random& random)
      : buffer(count * space.stride()), set(space) {
    for (size_t i = 0; i < count; ++i) {
      std::vector<float>& vector = vectors.emplace_back(space.dimension());
      for (float& value : vector) value = static_cast<float>(offset + scale * random.Normal());
      if (i == 7) vector = vectors[0];
      space.Prepare(vector, buffer.data() + i * space.stride());
      set.Add(buffer.data() + i * space.stride());
    }
  }

  std::vector<std::vector<float>> vectors;
  PointBuffer buffer;
  PointSet set;
};

float DistanceOf(Metric metric, const std::vector<float>& a, const std::vector<float>& b) {
  const Space space(metric, a.size());
  PointBuffer points(2 * space.stride());
  space.Prepare(a, points.data());
  space.Prepare(b, points.data() + space.stride());
  return space.Distance(points.data(), points.data() + space.stride());
}

TEST_P(MetricTest, MatchesDoublePrecisionAtEveryScaleAndInEveryLayout) {
  Random random(1);
  const std::pair<double, double> places[] = {{0, 1},    {0, 1e-30}, {0, 1e-20},
                                              {0, 1e19}, {0, 1e29},  {1.7e9, 1e3}};
  for (const Metric metric : kMetrics) {
    for (const size_t dimension : {1, 2, 3, 6, 15, 16, 17, 31, 64, 100, 769}) {
      for (const auto& [offset, scale] : places) {
        const Space space(metric, dimension);
        const Cloud cloud(space, 23, offset, scale, random);
        const auto points = cloud.set.points();
        std::vector<float> by_set(cloud.set.padded_size());
        std::vector<float> by_list(points.size());
        cloud.set.Distances(points[0], by_set.data());
        space.Distances(points[0], points, by_list.data());
        for (size_t i = 0; i < points.size(); ++i) {
          const double expected = reference::Distance(metric, cloud.vectors[0], cloud.vectors[i]);
          const double tolerance = 1e-5 * expected + (metric == Metric::kAngular ? 2e-7 : 0);
          ASSERT_NEAR(by_list[i], expected, tolerance) << dimension << " values at " << scale;
          ASSERT_NEAR(space.PreciseDistance(points[0], points[i]), expected, tolerance);
          ASSERT_EQ(by_set[i], by_list[i]);
          ASSERT_EQ(space.Distance(points[i], points[0]), by_list[i]);
        }
        ASSERT_EQ(by_list[7], 0);
        std::vector block(5, by_set);
        std::vector<float*> rows(block.size());
        std::ranges::transform(block, rows.begin(), [](auto& row) { return row.data(); });
        cloud.set.Distances(points.subspan(4, rows.size()), rows.data());
        for (size_t pair = 0; pair < rows.size() * points.size(); ++pair) {
          const size_t row = pair % rows.size();
          const size_t i = pair / rows.size();
          ASSERT_EQ(rows[row][i], space.Distance(points[4 + row], points[i]));
        }
      }
    }
  }
}

// The outputs have no slack and the empty one is null, so the sanitizers see any step outside.
TEST_P(MetricTest, MeasuresListsOfEveryLength) {
  Random random(1);
  for (const Metric metric : kMetrics) {
    const Space space(metric, 100);
    const Cloud cloud(space, 20, 0, 1, random);
    const auto points = cloud.set.points();
    for (size_t length = 0; length < points.size(); ++length) {
      std::vector<float> distances(length);
      space.Distances(points.back(), points.first(length), distances.data());
      for (size_t i = 0; i < length; ++i) {
        const double expected = reference::Distance(metric, cloud.vectors.back(), cloud.vectors[i]);
        ASSERT_NEAR(distances[i], expected, 1e-5 * expected) << i << " of " << length;
      }
    }
  }
}

TEST_P(MetricTest, AnglesAreAccurateNearZeroAndPi) {
  for (const float angle : {1e-3F, 1e-6F, 1e-25F}) {
    EXPECT_NEAR(DistanceOf(Metric::kAngular, {1, 0}, {5, 5 * angle}) / angle, 1, 1e-5);
    EXPECT_NEAR(DistanceOf(Metric::kAngular, {1, 0}, {-1, angle}), std::numbers::pi - angle, 1e-6);
  }
  EXPECT_FLOAT_EQ(DistanceOf(Metric::kAngular, {1e30F, 0}, {0, 1e-40F}), std::numbers::pi / 2);
}

TEST_P(MetricTest, FindsABadValueAtAnyPosition) {
  std::vector<float> values(101, -kMaxCoordinate);
  EXPECT_TRUE(kernels::AllWithin(values, kMaxCoordinate));
  for (const float bad : {std::nanf(""), std::numeric_limits<float>::infinity(), -2e30F}) {
    for (float& value : values) {
      const float good = std::exchange(value, bad);
      EXPECT_FALSE(kernels::AllWithin(values, kMaxCoordinate));
      value = good;
    }
  }
}

TEST_P(MetricTest, BallSetsAgreeWithDistancesExceptAtTheEdge) {
  Random random(2);
  int covered = 0;
  for (int round = 0; round < 120; ++round) {
    const Space space(kMetrics[round % 3], round % 2 == 0 ? 3 : 20);
    const Cloud cloud(space, 80, 0, 1, random);
    const auto points = cloud.set.points();
    BallSets sets(space);
    std::vector<double> worst(points.size());  // A point's largest share of a set's radius.
    double radius = 0.7 * space.Distance(points[1], points[2]);
    for (int set = random.Int(1, BallSets::kMaxSets); set > 0; --set, radius *= 1.05) {
      const auto centres = points.subspan(random.Int(0, 10), random.Int(1, 20));
      sets.AddSet(centres, radius);
      for (size_t i = 0; i < points.size(); ++i) {
        std::vector<float> distances(centres.size());
        space.Distances(points[i], centres, distances.data());
        worst[i] = std::max(worst[i], std::ranges::min(distances) / radius);
      }
    }
    for (size_t i = 0; i < points.size(); ++i) {
      if (worst[i] > 0.999 && worst[i] < 1) continue;
      ASSERT_EQ(sets.AllCover(points[i]), worst[i] < 1);
      covered += worst[i] < 1 ? 1 : 0;
    }
  }
  EXPECT_GT(covered, 1'000);
}

TEST_P(MetricTest, KeepsTheTwoLeastOfEachColumn) {
  Random random(4);
  constexpr size_t kColumns = 37;
  std::vector least(kColumns, std::numeric_limits<float>::infinity());
  std::vector<float> second = least;
  std::vector<float> tags(kColumns);
  std::vector<std::vector<std::pair<float, float>>> columns(kColumns);
  for (int row = 0; row < 6; ++row) {
    std::vector<float> values(kColumns);
    for (size_t i = 0; i < kColumns; ++i)
      columns[i].emplace_back(values[i] = static_cast<float>(random.Int(0, 9)), row);
    kernels::KeepTwoLeast(values, least.data(), second.data(), tags.data(),
                          static_cast<float>(row));
  }
  for (size_t i = 0; i < kColumns; ++i) {
    std::ranges::sort(columns[i]);
    EXPECT_EQ(std::pair(least[i], tags[i]), columns[i][0]);
    EXPECT_EQ(second[i], columns[i][1].first);
  }
}

TEST_P(MetricTest, SearchKernelsMatchPlainLoops) {
  Random random(3);
  for (size_t size = 1; size < 70; ++size) {
    std::vector<float> distances(size);
    std::vector<float> rewards(size);
    std::vector<float> conflicts(size);
    for (size_t i = 0; i < size; ++i) {
      distances[i] = static_cast<float>(random.Int(0, 4));
      rewards[i] = static_cast<float>(random.Int(0, 63)) / 64;
      conflicts[i] = static_cast<float>(random.Int(0, 3));
    }
    const std::vector<float> before = conflicts;
    kernels::CountConflicts(distances, 2, 1, conflicts.data());
    const size_t begin = size / 5;
    float lowest = 100;
    for (size_t i = begin; i < size; ++i) {
      ASSERT_EQ(conflicts[i], before[i] + (distances[i] < 2 ? 1 : 0));
      lowest = std::min(lowest, 3 * before[i] + 5 - rewards[i]);
    }
    kernels::Cheapest cheapest;
    kernels::FindCheapest({conflicts.data(), distances.data(), rewards.data(), 2, 3, 5}, begin,
                          size, cheapest);
    ASSERT_EQ(cheapest.cost, lowest);
    ASSERT_EQ(3 * before[cheapest.point] + 5 - rewards[cheapest.point], lowest);
  }
}

TEST_P(MetricTest, NearnessKernelsAgreeWithLoops) {
  using Fields = std::tuple<size_t, size_t, float>;  // Arrival, member and distance.
  const auto fields = [](Nearness n) { return Fields(n.arrival(), n.member(), n.distance()); };
  Random random(6);
  // Few values, so that there are ties, with the reach too.
  const auto any_distance = [&] {
    const int value = random.Int(0, 6);
    return value == 6 ? std::numeric_limits<float>::infinity() : static_cast<float>(value);
  };
  const auto any_index = [&] { return random.Int(0, static_cast<int>(Nearness::kMostIndex)); };
  for (int trial = 0; trial < 400; ++trial) {
    const size_t count = 1 + trial % 40;
    const size_t member = any_index();
    const float reach = any_distance();
    std::vector<float> distances(count + kernels::kNearnessPadding);
    std::vector<Nearness> open(distances.size());
    std::vector<Nearness> closed(distances.size());
    std::vector<const float*> points(distances.size());
    for (size_t i = 0; i < distances.size(); ++i) {
      distances[i] = any_distance();
      open[i] = Nearness::Of(any_index(), any_index(), any_distance());
      points[i] = &distances[i];
    }

    size_t farthest = 0;
    std::vector<Fields> want_open;
    std::vector<Fields> want_closed;
    std::vector<const float*> want_points;
    for (size_t i = 0; i < count; ++i) {
      const auto [arrival, old_member, old_distance] = fields(open[i]);
      if (old_distance >= open[farthest].distance()) farthest = i;
      const bool is_nearer = std::tie(distances[i], member) < std::tie(old_distance, old_member);
      const Fields nearest = is_nearer ? Fields(arrival, member, distances[i]) : fields(open[i]);
      (distances[i] < reach ? want_closed : want_open).push_back(nearest);
      if (distances[i] >= reach) want_points.push_back(points[i]);
    }

    ASSERT_EQ(kernels::FindFarthest({open.data(), count}), farthest);
    points.resize(kernels::CloseWithin({distances.data(), count}, member, reach, open.data(),
                                       points.data(), closed.data()));
    ASSERT_EQ(points, want_points);
    for (size_t i = 0; i < want_open.size(); ++i) ASSERT_EQ(fields(open[i]), want_open[i]);
    for (size_t i = 0; i < want_closed.size(); ++i) ASSERT_EQ(fields(closed[i]), want_closed[i]);
  }
}

INSTANTIATE_TEST_SUITE_P(Targets, MetricTest,
                         ::testing::ValuesIn(hwy::SupportedAndGeneratedTargets()),
                         [](const auto& target) { return hwy::TargetName(target.param); });

}  // namespace
}  // namespace fairpick::testing
