// The objectives, and how much of the last summary stays, against brute force.

#include <algorithm>
#include <numeric>

#include "gtest/gtest.h"
#include "tests/reference/plain_rules.h"
#include "tests/support/datasets.h"
#include "tests/support/matchers.h"
#include "tests/support/run.h"

namespace fairpick::testing {
namespace {

constexpr int kPicks = 4;

// A few rows, and a request with some of: quotas, a minimum, a filter, rules, a pin and the dial.
struct SmallCase {
  SmallCase(Objective objective, int seed)
      : random(seed),
        data(Catalogue(Embeddings(15, 3, 2, seed), 3, seed)),
        request{.objective = objective} {
    data.metric = static_cast<Metric>(seed % 3);
    request.fairness = {.k = kPicks, .policy = Policy::kNone};
    if (random.OneIn(3)) request.fairness = {.quotas = ByLabel({2, 2})};
    if (random.OneIn(3)) request.fairness.min_counts = {{Label(1), 1}};
    if (random.OneIn(3)) request.where = {{.attribute = "genre", .none_of = {"genre3"}}};
    if (random.OneIn(3)) request.rules.push_back({.attribute = "brand", .max_per_value = 1});
    if (random.OneIn(3))
      request.rules.push_back({.attribute = "genre", .max_per_span = 1, .span = 2});
    eligible = reference::Matching(data, request.where);
    if (random.OneIn(3)) request.include = {std::to_string(eligible[0])};
    if (objective != Objective::kCover && random.OneIn(3)) {
      for (size_t row = 0; row < data.size(); ++row)
        data.scores.push_back(static_cast<double>(row));
      request.relevance_share = 0.8;
      request.where.clear();
      eligible = data.All();
    }
  }

  int Promised(int group) const {
    return request.fairness.quotas.empty() ? request.fairness.Least(Label(group)) : 2;
  }

  double Value(const Rows& set) const {
    if (request.objective == Objective::kApart) return data.Diversity(set);
    const std::vector<double> pairs = data.SortedDistances(set);
    if (request.objective == Objective::kSpread) return std::reduce(pairs.begin(), pairs.end());
    double cost = 0;
    for (const size_t row : eligible)
      cost += data.DistanceTo(
          row, Promised(data.groups[row]) > 0 ? data.InGroup(set, data.groups[row]) : set);
    return -cost;
  }

  std::vector<Rows> AllowedSets() const {
    std::vector<Rows> sets;
    double top = 0;
    reference::ForEachAllowedSet(data, eligible, kPicks, request.rules, [&](Rows set) {
      const auto has = [&](int group) {
        return std::ssize(data.InGroup(set, group)) >= Promised(group);
      };
      if (set.size() < kPicks || !has(0) || !has(1)) return;
      if (!request.include.empty() && std::ranges::count(set, std::stoul(request.include[0])) == 0)
        return;
      if (request.relevance_share) top = std::max(top, data.TotalScore(set));
      std::ranges::sort(sets.emplace_back(std::move(set)));
    });
    constexpr double kGain = 13 + 13 + 12 + 11;  // The best counts as the second does.
    if (request.relevance_share)
      std::erase_if(sets,
                    [&](const Rows& set) { return data.TotalScore(set) < top - 0.2 * kGain; });
    return sets;
  }

  Random random;
  Dataset data;
  Request request;
  Rows eligible;
};

Rows Sorted(Rows rows) {
  std::ranges::sort(rows);
  return rows;
}

class ObjectiveTest : public ::testing::TestWithParam<Objective> {};

TEST_P(ObjectiveTest, IsNearlyAlwaysTheBestAllowedSet) {
  int cases = 0;
  int optimal = 0;
  for (int seed = 0; seed < 150; ++seed) {
    SmallCase one(GetParam(), seed);
    std::vector<Rows> sets = one.AllowedSets();
    if (sets.empty()) continue;
    const Rows page = RowsOf(SelectFrom(one.data, one.request));
    ASSERT_THAT(sets, ::testing::Contains(Sorted(page))) << seed;
    ASSERT_TRUE(reference::KeepsSpacing(one.data, page, one.request.rules)) << seed;
    if (one.request.relevance_share)  // The most relevant stays.
      std::erase_if(sets, [&](const Rows& set) { return set.back() < std::ranges::max(page); });
    double best = -INFINITY;
    for (const Rows& set : sets) best = std::max(best, one.Value(set));
    ++cases;
    optimal += one.Value(page) >= best - 0.02 * std::abs(best) ? 1 : 0;
  }
  EXPECT_GT(cases, 90);
  EXPECT_GE(optimal, 0.9 * cases);
}

TEST_P(ObjectiveTest, NearlyAlwaysAsManyStayAsCan) {
  int could = 0;
  int did = 0;
  for (int seed = 0; seed < 150; ++seed) {
    SmallCase one(GetParam(), seed);
    const std::vector<Rows> sets = one.AllowedSets();
    if (sets.empty()) continue;
    const double fresh = one.Value(RowsOf(SelectFrom(one.data, one.request)));
    one.request.tolerance = one.random.Real(0, 0.3);
    const double least = fresh - one.request.tolerance * std::abs(fresh) - 1e-5;
    Rows previous = one.data.All();
    std::shuffle(previous.begin(), previous.end(), one.random.engine());
    previous.resize(kPicks);
    for (const size_t row : previous) one.request.previous.push_back(std::to_string(row));
    const auto staying = [&](Rows set, const Rows& among) {
      std::erase_if(set, [&](size_t row) { return std::ranges::count(among, row) == 0; });
      return set;
    };

    const Summary summary = SelectFrom(one.data, one.request);
    const Rows page = RowsOf(summary);
    ASSERT_THAT(sets, ::testing::Contains(Sorted(page))) << seed;
    ASSERT_GE(one.Value(page), least) << seed;
    if (one.request.rules.empty()) {
      ASSERT_EQ(staying(page, previous), staying(previous, page)) << seed;
    }
    size_t most = 0;
    for (const Rows& set : sets)
      most = std::max(most, one.Value(set) >= least ? staying(set, previous).size() : 0);
    could += static_cast<int>(most);
    did += static_cast<int>(staying(page, previous).size());

    one.request.previous.clear();
    for (const Element& element : summary.elements) one.request.previous.push_back(element.id);
    ASSERT_EQ(RowsOf(SelectFrom(one.data, one.request)), page)
        << "it does not stand still, " << seed;
  }
  EXPECT_GE(did, 0.9 * could);
  RecordProperty("stayed", absl::StrCat(did, " of ", could));
}

INSTANTIATE_TEST_SUITE_P(
    Each, ObjectiveTest,
    ::testing::Values(Objective::kApart, Objective::kSpread, Objective::kCover),
    [](const auto& info) {
      return std::vector<std::string>({"Apart", "Spread", "Cover"})[info.index];
    });

TEST(Objectives, ASeedGivesAnotherSetThatIsNearlyAsGood) {
  for (const Objective objective : {Objective::kSpread, Objective::kCover}) {
    SmallCase one(objective, 0);
    one.data = Blobs(4'000, 2, 1);
    one.eligible = one.data.All();
    one.request = {.fairness = {.quotas = ByLabel({10, 10})}, .objective = objective};
    const Rows plain = RowsOf(SelectFrom(one.data, one.request));
    one.request.seed = 7;
    const Rows seeded = RowsOf(SelectFrom(one.data, one.request));
    EXPECT_NE(Sorted(seeded), Sorted(plain));
    EXPECT_NEAR(one.Value(seeded) / one.Value(plain), 1, 0.05);
  }
}

TEST(Objectives, WhatHasNoMeaningIsRefused) {
  const Dataset data = Blobs(1'300, 2, 1);
  const auto refusal = [&](Request request) {
    request.fairness.k = request.fairness.k.value_or(2);
    return TrySelect(data, request).status();
  };
  constexpr Objective kCover = Objective::kCover;
  EXPECT_THAT(refusal({.query = {1, 1}, .objective = kCover}), IsInvalid("takes no query"));
  EXPECT_THAT(refusal({.relevance_share = 0.9, .objective = kCover}),
              IsInvalid("no relevance_share"));
  EXPECT_THAT(refusal({.refine = false, .objective = Objective::kSpread}), IsInvalid("no_refine"));
  EXPECT_THAT(refusal({.diversity_weight = 0.5, .previous = {"1"}}),
              IsInvalid("use relevance_share"));
  EXPECT_THAT(refusal({.tolerance = 2}), IsInvalid("tolerance"));
  EXPECT_THAT(refusal({.fairness = {.k = 1'001}}), IsInvalid("1000"));
  EXPECT_THAT(refusal({.fairness = {.k = 10'001}, .objective = kCover}), IsInvalid("10000"));
  EXPECT_EQ(SelectFrom(data, {.fairness = {.k = 1'100}, .effort = 0, .objective = kCover})
                .elements.size(),
            1'100);
  EXPECT_THAT(TrySummarize(SketchOf(data, {.fairness = {.k = 2}}), {.objective = kCover}),
              Fails(absl::StatusCode::kFailedPrecondition, "sketch"));
}

}  // namespace
}  // namespace fairpick::testing
