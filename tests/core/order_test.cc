#include <algorithm>
#include <utility>
#include <vector>

#include "core/base/order.h"
#include "gtest/gtest.h"
#include "tests/support/datasets.h"
#include "tests/support/matchers.h"
#include "tests/support/run.h"

namespace fairpick::testing {
namespace {

using ::testing::ElementsAre;
using ::testing::IsEmpty;

// Whether no prefix is more than one place behind the share that these groups have together.
bool KeepsUp(const Dataset& data, const Rows& page, const std::vector<int>& quotas,
             const std::vector<int>& groups) {
  int promised = 0;
  for (const int group : groups) promised += quotas[group];
  int count = 0;
  for (int place = 1; place <= std::ssize(page); ++place) {
    count += static_cast<int>(std::ranges::count(groups, data.groups[page[place - 1]]));
    if ((count + 1) * std::ssize(page) < place * promised) return false;
  }
  return true;
}

TEST(OrderTest, RankedIsTheFirstOrderByRelevanceThatKeepsEveryShare) {
  int reordered = 0;
  for (int seed = 0; seed < 300; ++seed) {
    Random random(seed);
    std::vector<Spot> spots;
    std::vector<int> quotas(random.Int(1, 5));
    for (int row = 0; row < 7; ++row) {
      const int group = row < 3 ? 0 : random.Int(0, static_cast<int>(quotas.size()) - 1);
      spots.push_back({static_cast<float>(row), group, -1.0 * row});
      ++quotas[group];
    }
    const Dataset data = Line(spots);
    std::vector<std::vector<int>> classes(1);
    for (int group = 0; group < std::ssize(quotas); ++group) {
      classes.push_back({group});
      if (2 * quotas[group] < std::ranges::max(quotas)) classes[0].push_back(group);
    }
    Rows expected = data.All();
    while (!std::ranges::all_of(
        classes, [&](const auto& groups) { return KeepsUp(data, expected, quotas, groups); })) {
      ASSERT_TRUE(std::next_permutation(expected.begin(), expected.end()));
    }
    reordered += expected != data.All() ? 1 : 0;
    ASSERT_EQ(
        RowsOf(SelectFrom(data, {.fairness = {.quotas = ByLabel(quotas)}, .relevance_share = 1})),
        expected)
        << seed;
  }
  EXPECT_GT(reordered, 100);
}

TEST(OrderTest, IsRankedWhereRelevanceCounts) {
  const Dataset data = Line({{0, 0, 0.9}, {1, 0, 0.8}, {2, 0, 0.7}, {10, 0, 0.1}});
  const auto select = [&](Request request) {
    request.fairness.k = 4;
    return SelectFrom(data, request);
  };
  for (const Request& request :
       {Request{.diversity_weight = 0}, {.relevance_share = 0}, {.order = PageOrder::kRanked}}) {
    EXPECT_THAT(RowsOf(select(request)), ElementsAre(0, 1, 2, 3));
    EXPECT_EQ(select(request).relevance, data.scores);
  }
  EXPECT_THAT(RowsOf(select({})), ElementsAre(0, 3, 2, 1));
  EXPECT_THAT(select({}).relevance, IsEmpty());
  EXPECT_THAT(select({.relevance_share = 1, .order = PageOrder::kVaried}).relevance,
              ElementsAre(0.9, 0.1, 0.7, 0.8));
}

TEST(OrderTest, NeitherOrderBunchesALargeGroupAmongSmallOnes) {
  for (const int copies : {1, 3}) {  // With 3 there are more groups than places.
    for (const double sign : {1, -1}) {
      std::vector<Spot> spots;
      spots.reserve(20 * copies);
      for (int row = 0; row < 20 * copies; ++row) {
        spots.push_back({static_cast<float>(row), std::max(0, row + 1 - 12 * copies), sign * row});
      }
      const Dataset data = Line(spots);
      for (const PageOrder order : {PageOrder::kRanked, PageOrder::kVaried}) {
        const Rows page = RowsOf(SelectFrom(
            data, {.fairness = {.k = 20, .policy = Policy::kProportional}, .order = order}));
        ASSERT_EQ(page.size(), 20);
        for (size_t length = 1; length <= 20; ++length) {
          EXPECT_NEAR(data.InGroup({page.begin(), page.begin() + length}, 0).size(), 0.6 * length,
                      1.001);
        }
      }
    }
  }
}

TEST(SortByKeyTest, AgreesWithAStableSortWhicheverBytesDiffer) {
  Random random(1);
  for (int round = 0; round < 200; ++round) {
    uint64_t varying = 0;
    for (int bits = random.Int(0, 20); bits > 0; --bits)
      varying |= uint64_t{1} << random.Int(0, 63);
    const uint64_t common = random.engine()() & ~varying;
    std::vector<std::pair<uint64_t, int>> values(size_t{5} * round);
    for (int i = 0; i < 5 * round; ++i) values[i] = {common | (random.engine()() & varying), i};
    auto expected = values;
    std::ranges::sort(expected);
    SortByKey(values, [](const auto& value) { return value.first; });
    ASSERT_EQ(values, expected) << round;
  }
}

}  // namespace

}  // namespace fairpick::testing
