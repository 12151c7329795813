// When the closest pair is forced, the other pairs are still as far apart as they can be.

#include <algorithm>
#include <iostream>
#include <vector>

#include "gtest/gtest.h"
#include "tests/reference/brute_force.h"
#include "tests/support/datasets.h"
#include "tests/support/matchers.h"
#include "tests/support/run.h"

namespace fairpick::testing {
namespace {

using ::testing::UnorderedElementsAre;

enum class Cause { kCopies, kQuotas, kPins };

class ForcedPairTest : public ::testing::TestWithParam<Cause> {};

// Whole coordinates under the Manhattan metric make equal distances equal in any precision.
TEST_P(ForcedPairTest, SortedDistancesAreThoseOfBruteForce) {
  int cases = 0;
  int optimal = 0;
  for (int seed = 0; seed < 300; ++seed) {
    Random random(seed);
    Dataset data{.metric = Metric::kManhattan};
    const auto add = [&](int spread, int group) {
      data.Add(std::vector<float>{static_cast<float>(random.Int(0, spread)),
                                  static_cast<float>(random.Int(0, spread))},
               group);
    };
    for (int row = 0; row < 4; ++row) add(GetParam() == Cause::kCopies ? 60 : 2, 0);
    while (data.size() < 15) {
      if (GetParam() != Cause::kCopies) {
        add(60, 1);
      } else {
        const auto original = data.vector(random.Int(0, 3));
        data.Add(std::vector(original.begin(), original.end()), random.Int(0, 1));
      }
    }
    const auto shares = GetParam() == Cause::kPins ? reference::Shares{6, {0, 0}, {6, 6}}
                                                   : reference::Shares::Exactly({2, 4});
    Request request{.fairness = {.k = 6,
                                 .policy = Policy::kNone,
                                 .min_counts = ByLabel(shares.least),
                                 .max_counts = ByLabel(shares.most)}};
    if (GetParam() == Cause::kPins) request.include = {"0", "1"};
    std::vector<double> best;
    ForEachFairSet(data, data.All(), shares, [&](const Rows& set) {
      if (request.include.empty() || set[1] == 1) best = std::max(best, data.SortedDistances(set));
    });
    if (best.empty()) continue;
    const std::vector<double> found = data.SortedDistances(RowsOf(SelectFrom(data, request)));
    ASSERT_EQ(found[0], best[0]) << seed;
    ++cases;
    optimal += found == best ? 1 : 0;
  }
  std::cout << optimal << " of " << cases << " optimal\n";
  EXPECT_GE(optimal, 0.97 * cases);
}

INSTANTIATE_TEST_SUITE_P(All, ForcedPairTest,
                         ::testing::Values(Cause::kCopies, Cause::kQuotas, Cause::kPins));

TEST(TiesTest, AnUnavoidableCopyIsTheBestScoredOne) {
  const Dataset data = Line({{0, 0, 9}, {0, 0, 8}, {0, 0, 7}, {0, 0, 6}, {10, 0, 5}, {20, 0, 4}});
  for (Request request :
       {Request(), {.seed = 1}, {.diversity_weight = 0.5}, {.relevance_share = 0.5}}) {
    request.fairness.k = 4;
    EXPECT_THAT(RowsOf(SelectFrom(data, request)), UnorderedElementsAre(0, 1, 4, 5));
  }
}

TEST(TiesTest, ABudgetThatCannotDropAllNearCopiesDropsSome) {
  const Dataset data =
      Line({{0, 0, 9}, {0.1, 0, 8}, {0.2, 0, 7}, {0.3, 0, 6}, {10, 0, 5}, {20, 0, 1}, {30, 0, 0}});
  EXPECT_THAT(RowsOf(SelectFrom(data, {.fairness = {.k = 4}, .relevance_share = 0.95})),
              UnorderedElementsAre(0, 1, 2, 4));
}

TEST(TiesTest, ManyCopiesShareThePlacesEvenly) {
  Dataset data;
  for (int row = 0; row < 3'000; ++row)
    data.Add(std::vector{row < 2'960 ? 0.0F : 1.0F + row % 2}, 0);
  for (Request request : {Request(), {.seed = 1}}) {
    request.fairness.k = 30;
    const std::vector<double> distances = data.SortedDistances(RowsOf(SelectFrom(data, request)));
    EXPECT_EQ(std::ranges::count(distances, 0), 3 * 45);
  }
}

TEST(TiesTest, APairThatQuotasForceLeavesTheRestAsDiverseAsPinsWould) {
  Dataset data = Scored(Blobs(4'000, 1, 1), 1);
  for (const float x : {0.0F, 0.001F}) {
    data.Add(std::vector{x, 0.0F}, 1);
    data.scores.push_back(0);
  }
  for (Request request :
       {Request(), {.seed = 1}, {.diversity_weight = 0.7}, {.relevance_share = 0.7}}) {
    request.fairness.quotas = ByLabel({10, 2});
    const double forced = data.SortedDistances(RowsOf(SelectFrom(data, request)))[1];
    request.include = {"4000", "4001"};
    EXPECT_GE(forced, 0.9 * data.SortedDistances(RowsOf(SelectFrom(data, request)))[1]);
    EXPECT_GT(forced, 1);
  }
}

}  // namespace

}  // namespace fairpick::testing
