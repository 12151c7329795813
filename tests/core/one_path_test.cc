// Pages with rules and without come from one path, and so agree wherever the rules have no say.

#include <algorithm>
#include <string>
#include <vector>

#include "core/solve/solver.h"
#include "gtest/gtest.h"
#include "tests/reference/plain_rules.h"
#include "tests/support/datasets.h"
#include "tests/support/matchers.h"
#include "tests/support/run.h"

namespace fairpick::testing {
namespace {

using ::testing::ElementsAre;
using ::testing::IsEmpty;

Fairness AnyGroups(int k) { return {.k = k, .policy = Policy::kNone}; }

// Each place goes to the best row that keeps the maximums and the spacing.
Rows GreedyFill(const Dataset& data, size_t k, const std::vector<Rule>& rules) {
  Rows ranked = data.All();
  std::ranges::stable_sort(ranked, std::greater(), [&](size_t row) { return data.scores[row]; });
  Rows page;
  for (auto next = ranked.begin(); page.size() < k && next != ranked.end();) {
    page.push_back(*next);
    if (reference::KeepsMaximums(data, page, rules) && reference::KeepsSpacing(data, page, rules)) {
      ranked.erase(next);
      next = ranked.begin();
    } else {
      page.pop_back();
      ++next;
    }
  }
  return page;
}

TEST(OnePathTest, ARuleOnDistinctValuesLeavesTiesSpreadOverAllRows) {
  Dataset data;
  for (int row = 0; row < 10'000; ++row) {
    data.Add(std::vector{static_cast<float>(row)}, 0);
    data.scores.push_back(row == 0 ? 6 : 5);
    data.attributes.push_back({{"brand", absl::StrCat("b", row)}});
  }
  Request request{.fairness = {.k = 5}, .relevance_share = 0.9};
  const Summary plain = SelectFrom(data, request);
  EXPECT_GT(*plain.diversity, 2'450);
  request.rules = {{.attribute = "brand", .max_per_value = 1}};
  EXPECT_EQ(SelectFrom(data, request), plain);
}

TEST(OnePathTest, WhatBindsNothingChangesNoPage) {
  for (int seed = 0; seed < 60; ++seed) {
    SCOPED_TRACE(seed);
    Random random(seed);
    const size_t rows = std::vector<size_t>{40, 900, 5'000}[seed % 3];
    Dataset data = Catalogue(Scored(Embeddings(rows, random.Int(2, 20), 3, seed), seed), 9, seed);
    const bool has_ties = random.OneIn(3);
    for (const size_t row : data.All()) {
      data.attributes[row]["sku"] = absl::StrCat("s", row);
      if (has_ties) data.scores[row] = std::round(data.scores[row]);
    }
    const int k = random.Int(2, 12);
    Request request{.fairness = {.k = k, .policy = static_cast<Policy>(random.Int(0, 2))}};
    if (!random.OneIn(4)) request.relevance_share = random.OneIn(3) ? 1 : random.Real(0.3, 1);
    if (random.OneIn(3)) request.query.assign(data.vector(0).begin(), data.vector(0).end());
    if (random.OneIn(4)) request.seed = seed;
    if (random.OneIn(4)) request.include = {"3"};
    if (random.OneIn(4)) request.rules = {{.attribute = "brand", .max_per_value = 1}};
    const std::unique_ptr<Holder> window = KeptWindowOf(data, {.fairness = {.k = k}});
    const Rows page = RowsOf(Summarize(*window, request));

    const std::vector<std::function<void(Request&)>> idle_changes = {
        [](Request& r) { r.rules.push_back({.attribute = "sku", .max_per_value = 1}); },
        [](Request& r) { r.rules.push_back({.attribute = "sku", .max_per_span = 1, .span = 3}); },
        [&](Request& r) { r.rules.push_back({.attribute = "genre", .max_per_value = k}); },
        [](Request& r) {
          r.rules.push_back({.attribute = "genre", .max_counts = {{"no", 0}}});
        },
        [&](Request& r) { r.fairness.max_per_group = k; },
        [](Request& r) {
          r.fairness.max_counts = {{"absent", 1}};
        },
        [](Request& r) { r.where = {{.attribute = "genre", .none_of = {"absent"}}}; }};
    for (size_t i = 0; i < idle_changes.size(); ++i) {
      Request changed = request;
      idle_changes[i](changed);
      ASSERT_EQ(RowsOf(Summarize(*window, changed)), page) << "change " << i;
    }
  }
}

TEST(OnePathTest, SpacingOnTwoAttributesKeepsTheBestPage) {
  const std::string groups = "CCBAABCAAB";
  const std::string values = "ccccc--aca";
  const std::vector<Rule> rules = {{.attribute = "b", .max_per_span = 1, .span = 3},
                                   {.max_per_span = 1, .span = 3}};
  for (int seed = 0; seed < 20; ++seed) {
    Dataset data = Embeddings(10, 4, 1, seed);
    data.scores = {47, 9, 33, 7, 44, 12, 27, 18, 27, 27};
    data.attributes.resize(10);
    for (const size_t row : data.All()) {
      data.groups[row] = groups[row] - 'A';
      if (values[row] != '-') data.attributes[row]["b"] = std::string(1, values[row]);
    }
    const Rows page =
        RowsOf(SelectFrom(data, {.fairness = AnyGroups(5), .relevance_share = 1, .rules = rules}));
    EXPECT_EQ(data.TotalScore(page), 148);
    EXPECT_TRUE(reference::KeepsSpacing(data, page, rules));
  }
}

// Relevance, categories and brands all follow the clusters, so the best rows crowd each other out.
TEST(OnePathTest, AtAShareOfOneNoPageIsLessRelevantThanTheGreedyFill) {
  for (int seed = 0; seed < 30; ++seed) {
    SCOPED_TRACE(seed);
    Random random(seed);
    Dataset data = Embeddings(seed % 2 == 0 ? 300 : 3'000, 8, 1, seed);
    for (size_t row = 0; row < data.size(); ++row) {
      const int cluster = random.Int(0, 11);
      data.scores.push_back(random.Normal() - cluster);
      data.attributes.push_back({{"category", absl::StrCat("c", cluster)},
                                 {"brand", absl::StrCat("b", 3 * cluster + random.Int(0, 6))}});
    }
    const int k = seed % 3 == 0 ? 30 : random.Int(4, 30);
    std::vector<Rule> rules = {{.attribute = "category", .max_per_span = 1, .span = 2},
                               {.attribute = "brand", .max_per_span = 1, .span = 7}};
    if (random.OneIn(3)) rules[1].max_per_value = 2;
    const Summary summary = Summarize(*KeptWindowOf(data, {.fairness = AnyGroups(k)}),
                                      {.relevance_share = 1, .rules = rules});
    const Rows page = RowsOf(summary);
    ASSERT_EQ(page.size(), k);
    ASSERT_TRUE(reference::KeepsSpacing(data, page, rules));
    ASSERT_GE(data.TotalScore(page), data.TotalScore(GreedyFill(data, k, rules)) - 1e-9);
  }
}

// Only rows 0 to 9 are sure to make a page, among some 10^26 sets.
TEST(OnePathTest, AHiddenPageIsFoundOrTheShortfallSaysThatTheSearchGaveUp) {
  Random random(1);
  Dataset data = Scored(Embeddings(2'000, 4, 1, 1), 1);
  std::vector<Rule> rules;
  data.attributes.resize(data.size());
  for (const std::string name : {"a", "b", "c", "d", "e"}) {
    rules.push_back({.attribute = name, .max_per_value = 1});
    for (const size_t row : data.All())
      data.attributes[row][name] = absl::StrCat("v", row < 10 ? row : random.Int(0, 9));
  }
  const Summary summary =
      SelectFrom(data, {.fairness = {.k = 10}, .relevance_share = 0.9, .rules = rules});
  EXPECT_TRUE(reference::KeepsMaximums(data, RowsOf(summary), rules));
  EXPECT_TRUE(summary.elements.size() == 10 || summary.shortfalls.at(0).search_gave_up);
}

TEST(OnePathTest, BelowAShareOfOneCopiesCountOnce) {
  Dataset data;
  for (const auto& [x, y] : {std::pair(1, 0), {1, 0}, {1, 0}, {0, 1}, {-1, 0}, {0, -1}})
    data.Add(std::vector{static_cast<float>(x), static_cast<float>(y)}, 0);
  data.scores = {0.9, 0.9, 0.9, 0.7, 0.6, 0.5};
  const auto page = [&](int k, double share) {
    return RowsOf(SelectFrom(data, {.fairness = {.k = k}, .relevance_share = share}));
  };
  EXPECT_THAT(page(3, 0.9), ElementsAre(0, 3, 4));
  EXPECT_THAT(page(5, 0.9), ElementsAre(0, 1, 3, 4, 5));
  EXPECT_THAT(page(3, 1), ElementsAre(0, 1, 2));
}

TEST(OnePathTest, PointsThatOnlyBeginAlikeAreNoCopies) {
  Dataset data;
  for (const float last : {1.0F, 2.0F, 1.0F, 2.0F, 3.0F}) {
    std::vector<float> point(40);
    point.back() = last;
    data.Add(point, 0);
  }
  data.scores = {0.9, 0.8, 0.7, 0.6, 0.1};
  EXPECT_THAT(RowsOf(SelectFrom(data, {.fairness = {.k = 3}, .relevance_share = 0.99})),
              ElementsAre(0, 1, 4));
}

TEST(OnePathTest, ACallThatEndsEarlyIsCancelledAndNotContradictory) {
  Dataset data = Scored(Embeddings(11'000, 4, 1, 1), 1);
  for (const size_t row : data.All())
    data.attributes.push_back({{"brand", absl::StrCat("b", row < 2 ? 0 : row % 50)}});
  const RowBatch rows(data, 0, data.size());
  const Request request{.fairness = {.k = 10},
                        .include = {"0", "1"},
                        .relevance_share = 0.9,
                        .rules = {{.attribute = "brand", .max_per_span = 1, .span = 2}}};
  for (int checks_left = 0;; ++checks_left) {
    int checks = 0;
    const absl::StatusOr<Summary> summary =
        Select({.dimension = 4}, rows.batch(), request, [&] { return checks++ >= checks_left; });
    if (summary.ok()) {
      EXPECT_EQ(summary->elements.size(), 10);
      break;
    }
    ASSERT_THAT(summary, Fails(absl::StatusCode::kCancelled, "ended"));
  }
}

TEST(OnePathTest, RelevanceIsReturnedAtAnySize) {
  for (const size_t size : {1'500, 2'500}) {
    Dataset data = Embeddings(size, 4, 1, 1);
    const std::unique_ptr<Holder> window =
        KeptWindowOf(data.Subset(data.Range(0, 100)), {.fairness = {.k = 5}});
    for (const size_t row : data.All()) data.scores.push_back(-1.0 - static_cast<double>(row));
    Push(*window, data, 100, size);
    EXPECT_THAT(Summarize(*window, {.diversity_weight = 0}).relevance, ElementsAre(0, 0, 0, 0, 0));
  }
}

TEST(OnePathTest, AShortfallNamesTheRuleThatBinds) {
  Dataset data = Scored(Embeddings(200, 4, 1, 1), 1);
  for (const size_t row : data.All()) {
    data.attributes.push_back({{"kind", absl::StrCat("k", row % 4)},
                               {"brand", absl::StrCat("b", row % 47)},
                               {"colour", absl::StrCat("c", row % 7)}});
  }
  Request request{.fairness = {.k = 8},
                  .rules = {{.attribute = "brand", .max_per_value = 2},
                            {.attribute = "kind", .max_per_value = 1},
                            {.attribute = "colour", .max_per_value = 5}}};
  const Shortfall shortfall = SelectFrom(data, request).shortfalls.at(0);
  EXPECT_EQ(shortfall, (Shortfall{std::nullopt, 8, 4}));
  EXPECT_THAT(shortfall.limited_by, ElementsAre("kind"));
  EXPECT_FALSE(shortfall.search_gave_up);
  request.on_shortfall = OnShortfall::kFail;
  EXPECT_THAT(TrySelect(data, request), Fails(absl::StatusCode::kFailedPrecondition, "\"kind\""));
  EXPECT_THAT(SelectFrom(data.Subset({0, 1}), {.fairness = {.k = 3}}).shortfalls.at(0).limited_by,
              IsEmpty());
}

}  // namespace
}  // namespace fairpick::testing
