#include <algorithm>
#include <numeric>
#include <set>
#include <vector>

#include "core/paper/intersection.h"
#include "core/search/constraint.h"
#include "core/solve/solver.h"
#include "gtest/gtest.h"
#include "tests/reference/brute_force.h"
#include "tests/support/datasets.h"
#include "tests/support/matchers.h"
#include "tests/support/run.h"

namespace fairpick::testing {
namespace {

using ::testing::Contains;
using ::testing::ElementsAre;

bool IsIndependent(const Indices& set, const Points& points, const Quotas& quotas,
                   const Clusters& clusters) {
  std::set<Index> occupied;
  std::vector<int> counts(quotas.groups.size());
  for (const Index i : set) {
    if (!occupied.insert(clusters.cluster_of[i]).second) return false;
    ++counts[points.group(i)];
  }
  size_t needed = 0;
  for (size_t g = 0; g < counts.size(); ++g) {
    if (counts[g] > quotas.groups[g].most) return false;
    needed += std::max(counts[g], quotas.groups[g].least);
  }
  return needed <= quotas.size;
}

Indices SubsetOf(size_t size, unsigned mask) {
  Indices subset;
  for (Index i = 0; i < size; ++i) {
    if ((mask >> i & 1) != 0) subset.push_back(i);
  }
  return subset;
}

TEST(IntersectionTest, IsAsLargeAsExhaustiveSearchFinds) {
  constexpr Index kPoints = 10;
  const float origin[4] = {};
  for (int seed = 0; seed < 600; ++seed) {
    Random random(seed);
    Points points(Space(Metric::kEuclidean, 1));
    Clusters clusters;
    for (Index i = 0; i < kPoints; ++i) {
      points.Add(origin, i / 2);
      clusters.members.push_back(i);
      clusters.cluster_of.push_back(random.Int(0, 5));
    }
    Quotas quotas{.size = static_cast<size_t>(random.Int(0, 2))};
    for (int group = 0; group < 5; ++group) {
      const int least = random.OneIn(4) ? 0 : 1;
      quotas.groups.push_back({least, least + random.Int(0, 1)});
      quotas.size += least;
    }
    size_t largest = 0;
    for (unsigned mask = 0; mask < 1U << kPoints; ++mask) {
      const Indices subset = SubsetOf(kPoints, mask);
      if (IsIndependent(subset, points, quotas, clusters))
        largest = std::max(largest, subset.size());
    }
    const Indices found =
        Intersect(points, quotas, clusters, SubsetOf(kPoints, random.Int(0, 1023)));
    ASSERT_TRUE(IsIndependent(found, points, quotas, clusters)) << seed;
    ASSERT_EQ(found.size(), largest) << seed;
  }
}

// The exchanges are at random, so the set often breaks its quotas, as in a search.
TEST(ConstraintTest, RangesOfExchangesAgreeWithAskingAboutEachPoint) {
  const float origin[4] = {};
  for (int seed = 0; seed < 200; ++seed) {
    Random random(seed);
    Points points(Space(Metric::kEuclidean, 1));
    Quotas quotas{.size = 4};
    for (int group = 0; group < 30; ++group) {
      const int least = random.OneIn(8) ? 1 : 0;
      quotas.groups.push_back({least, least + random.Int(0, 2)});
      quotas.size += least;
      for (int left = random.Int(0, 4); left > 0; --left) points.Add(origin, group);
    }
    const auto any_point = [&] { return random.Int(0, static_cast<int>(points.size()) - 1); };
    Indices chosen(quotas.size - random.Int(0, 2));
    std::ranges::generate(chosen, any_point);
    Constraint constraint(quotas, points, chosen);
    for (size_t step = 0; step < 50; ++step) {
      Index& leaving = chosen[step % chosen.size()];
      Index next = 0;
      constraint.ForEachExchange(leaving, [&](Index begin, Index end, bool fits) {
        ASSERT_EQ(begin, next) << seed;
        for (; next < end; ++next) ASSERT_EQ(fits, constraint.GroupsAllow(leaving, next)) << seed;
      });
      ASSERT_EQ(next, points.size()) << seed;
      constraint.Remove(leaving);
      constraint.Add(leaving = any_point());
    }
  }
}

TEST(ClusterTest, JoinsExactlyTheChainsOfClosePoints) {
  const Dataset data = Blobs(400, 1, 1);
  const Space space(Metric::kEuclidean, 2);
  PointBuffer buffer(data.size() * space.stride());
  Points points(space);
  for (const size_t row : data.All()) {
    space.Prepare(data.vector(row), buffer.data() + row * space.stride());
    points.Add(buffer.data() + row * space.stride(), 0);
  }
  for (const double separation : {0.1, 0.4, 1.5}) {
    Indices expected = points.All();
    for (const Index a : points.All()) {
      for (Index b = 0; b < a; ++b) {
        if (data.Distance(a, b) < separation)
          std::ranges::replace(expected, Index{expected[a]}, Index{expected[b]});
      }
    }
    const Indices found = ClusterWithin(points, points.All(), separation).cluster_of;
    for (const Index a : points.All()) {
      for (Index b = 0; b < a; ++b) ASSERT_EQ(found[a] == found[b], expected[a] == expected[b]);
    }
  }
}

class SolveTest : public ::testing::Test {
 protected:
  Dataset data_ = Blobs(3'000, 4, 1);
  const Config config_{.fairness = {.k = 12}};
};

TEST_F(SolveTest, MoreEffortNeverGivesLess) {
  const Sketch sketch = SketchOf(data_, config_);
  std::vector<double> diversities;
  for (const int effort : {0, 30, 300, 3'000, 30'000}) {
    diversities.push_back(*Summarize(sketch, {.effort = effort}).diversity);
  }
  EXPECT_TRUE(std::is_sorted(diversities.begin(), diversities.end()));
  EXPECT_GT(diversities.back(), 1.1 * diversities.front());
  EXPECT_GT(diversities.back(), 1.1 * *Summarize(sketch, {.refine = false}).diversity);
}

TEST_F(SolveTest, StopsWhenCancelled) {
  const Sketch sketch = SketchOf(data_, config_);
  const Request request = *Resolve(Request{.effort = 10'000'000}, sketch.config());
  int polls = 0;
  EXPECT_THAT(Solve(sketch.config(), sketch.Snapshot(0), request, [&] { return ++polls > 50; }),
              Fails(absl::StatusCode::kCancelled, "ended"));
  EXPECT_LT(polls, 60);
}

// A search that polls once a round would take k times as long to stop.
TEST(CancelTest, EveryKindOfRequestPollsThroughoutAndStopsAtAnyPoll) {
  constexpr int kPlaces = 60;
  const Dataset scored = testing::Catalogue(testing::Scored(Embeddings(1'500, 20, 3, 1), 1), 50, 1);
  const RowBatch rows(scored, 0, scored.size());
  const Rule brands{.attribute = "brand", .max_per_value = 2, .max_per_span = 1, .span = 3};
  // Without effort there is no search, whose polls would hide those that the other phases lack.
  for (Request request : std::vector<Request>{{},
                                              {.effort = 0},
                                              {.diversity_weight = 0.5, .effort = 0},
                                              {.refine = false},
                                              {.diversity_weight = 0.5},
                                              {.seed = 1},
                                              {.relevance_share = 0.5},
                                              {.rules = {brands}}}) {
    request.fairness.k = kPlaces;
    if (request.refine) request.effort = request.effort.value_or(300);
    const auto polls_with = [&](int allowed) {
      int polls = 0;
      const auto summary =
          Select({.dimension = 20}, rows.batch(), request, [&] { return ++polls > allowed; });
      EXPECT_EQ(absl::IsCancelled(summary.status()), polls > allowed) << summary.status();
      return polls;
    };
    const int all = polls_with(std::numeric_limits<int>::max());
    EXPECT_GT(all, kPlaces);
    for (int allowed = 0; allowed < all; allowed += all / 7 + 1)
      EXPECT_LT(polls_with(allowed) - allowed, kPlaces / 2) << allowed << " of " << all;
  }
}

TEST_F(SolveTest, EveryPrefixMixesTheGroupsAndIsVaried) {
  const Summary summary = Summarize(SketchOf(data_, config_));
  Rows prefix;
  for (const size_t row : RowsOf(summary)) {
    prefix.push_back(row);
    for (int group = 0; group < 4; ++group) {
      EXPECT_LE(data_.InGroup(prefix, group).size(), (prefix.size() + 3) / 4);
    }
    if (prefix.size() == 3) {
      EXPECT_GT(data_.Diversity(prefix), 1.8 * *summary.diversity);
    }
  }
}

TEST_F(SolveTest, SeedsGiveDifferentSummariesOfNearlyEqualDiversity) {
  const Sketch sketch = SketchOf(data_, config_);
  const double best = *Summarize(sketch).diversity;
  std::set<std::set<std::string>> distinct;
  for (uint64_t seed = 0; seed < 10; ++seed) {
    const Summary summary = Summarize(sketch, {.seed = seed});
    EXPECT_GE(*summary.diversity, 0.9499 * best);
    EXPECT_EQ(CountsOf(summary), ByLabel({3, 3, 3, 3}));
    EXPECT_EQ(summary, Summarize(sketch, {.seed = seed}));
    distinct.insert(IdsOf(summary));
  }
  EXPECT_EQ(distinct.size(), 10);
}

TEST_F(SolveTest, TheRestKeepAwayFromPinsEvenIfThePinsAreClose) {
  const Sketch sketch = SketchOf(data_, config_);
  const Element twin{.id = "twin",
                     .group = Label(data_.groups.back()),
                     .vector = {data_.values.end() - 2, data_.values.end()}};
  const Summary summary = Summarize(sketch, {.include = {"2999"}, .include_elements = {twin}});
  EXPECT_EQ(CountsOf(summary), ByLabel({3, 3, 3, 3}));
  EXPECT_EQ(summary.diversity, 0);
  Summary without_twin = summary;
  ASSERT_EQ(std::erase_if(without_twin.elements, [](auto& e) { return e.id == "twin"; }), 1);
  EXPECT_THAT(IdsOf(without_twin), Contains("2999"));
  EXPECT_GT(data_.Diversity(RowsOf(without_twin)), 0.85 * *Summarize(sketch).diversity);
}

TEST_F(SolveTest, RefusesPinsThatCannotBeHonoured) {
  const Sketch sketch = SketchOf(data_, config_);
  const Element guest{.id = "guest", .group = "other", .vector = {0, 0}};
  EXPECT_THAT(TrySummarize(sketch, {.include = {"gone"}}),
              Fails(absl::StatusCode::kFailedPrecondition, "include[0] (id \"gone\")"));
  EXPECT_THAT(TrySummarize(sketch, {.exclude = {"0"}, .include = {"0"}}),
              IsInvalid("both included and"));
  EXPECT_THAT(TrySummarize(sketch, {.include = {"0", "0"}}), IsInvalid("included twice"));
  EXPECT_THAT(TrySummarize(sketch, {.fairness = {.k = 1}, .include = {"0", "1"}}),
              IsInvalid("more than k = 1"));
  EXPECT_THAT(
      TrySummarize(sketch, {.fairness = {.quotas = ByLabel({2})}, .include_elements = {guest}}),
      IsInvalid("group \"other\", but the summary may hold only 0"));
  EXPECT_THAT(TrySummarize(sketch, {.include_elements = {{.id = "x", .vector = {1}}}}),
              IsInvalid("include_elements[0] (id \"x\"): vector has 1 values"));
}

TEST(RelevanceTest, NearlyAlwaysFindsTheBestTotalAboveTheFloor) {
  constexpr size_t kRows = 11;
  const reference::Shares shares = reference::Shares::Exactly({2, 2});
  int cases = 0;
  int optimal = 0;
  for (int seed = 0; seed < 300; ++seed) {
    Random random(seed);
    Dataset data = Blobs(kRows, 2, seed);
    while (data.scores.size() < kRows) data.scores.push_back(random.Normal());
    const auto diverse = BruteForce(data, data.All(), shares);
    if (!diverse) continue;
    const double weight = random.Real(0, 1);
    const double floor = weight * data.Diversity(*diverse);
    const auto total = [&](const Rows& rows) {
      double sum = 0;
      for (const size_t row : rows) sum += data.scores[row];
      return sum;
    };
    double best = -100;
    for (unsigned mask = 0; mask < 1U << kRows; ++mask) {
      const Indices subset = SubsetOf(kRows, mask);
      const Rows rows(subset.begin(), subset.end());
      if (rows.size() != 4 || data.InGroup(rows, 0).size() != 2) continue;
      if (data.Diversity(rows) >= floor) best = std::max(best, total(rows));
    }
    const Rows rows = RowsOf(
        SelectFrom(data, {.fairness = {.quotas = ByLabel({2, 2})}, .diversity_weight = weight}));
    ASSERT_GE(data.Diversity(rows), floor * (1 - 1e-6)) << seed;
    ++cases;
    optimal += total(rows) >= best - 1e-9 ? 1 : 0;
  }
  EXPECT_GE(optimal, 0.95 * cases);
}

TEST(RelevanceTest, WeightZeroIsExactEvenAsScoresFall) {
  Dataset data = Blobs(2'000, 1, 1);
  for (const size_t row : data.All()) data.scores.push_back(-static_cast<double>(row));
  const Sketch sketch = SketchOf(data, {.fairness = {.k = 3}, .window = LastCount(500)});
  EXPECT_THAT(IdsOf(Summarize(sketch, {.diversity_weight = 0})),
              ElementsAre("1500", "1501", "1502"));
}

}  // namespace
}  // namespace fairpick::testing
