// Rules on several attributes at once, against brute force.

#include <algorithm>
#include <iostream>
#include <string>
#include <vector>

#include "gtest/gtest.h"
#include "tests/reference/plain_rules.h"
#include "tests/support/datasets.h"
#include "tests/support/matchers.h"
#include "tests/support/run.h"

namespace fairpick::testing {
namespace {

using reference::Lacking;

struct RuleCase {
  // With the fairness as one more rule.
  std::vector<Rule> AllRules() const {
    std::vector<Rule> rules = request.rules;
    rules.push_back({.min_counts = request.fairness.quotas,
                     .max_counts = request.fairness.quotas,
                     .max_per_value = request.fairness.max_per_group});
    return rules;
  }
  size_t k() const { return *request.fairness.k; }

  void ForEachAllowedSet(const std::function<void(const Rows&)>& visit) const {
    Rows rows = reference::Matching(data, request.where);
    for (const std::string& id : request.away_from) std::erase(rows, std::stoul(id));
    reference::ForEachAllowedSet(data, rows, k(), AllRules(), [&](const Rows& set) {
      if (request.include.empty() || std::ranges::count(set, std::stoul(request.include[0])) > 0)
        visit(set);
    });
  }

  // The page, once it has passed what must hold of every one.
  Rows Checked(const Summary& summary) const {
    Rows page = RowsOf(summary);
    const Rows matching = reference::Matching(data, request.where);
    for (const size_t row : page) EXPECT_TRUE(std::ranges::binary_search(matching, row));
    EXPECT_EQ(IdsOf(summary).size(), page.size());
    EXPECT_TRUE(reference::KeepsMaximums(data, page, AllRules()));
    EXPECT_TRUE(reference::KeepsSpacing(data, page, AllRules()));
    EXPECT_EQ(summary.fair(), page.size() == k() && Lacking(data, page, AllRules()) == 0);
    for (const std::string& id : request.include) EXPECT_TRUE(IdsOf(summary).contains(id));
    int reported = 0;
    for (const Shortfall& shortfall : summary.shortfalls) {
      const bool whole = !shortfall.group && !shortfall.attribute;
      reported += whole ? 0 : shortfall.wanted - shortfall.found;
      EXPECT_EQ(shortfall.found,
                whole ? page.size()
                      : reference::CountOf(data, page, shortfall.attribute.value_or(""),
                                           shortfall.group.value_or(shortfall.value)));
    }
    EXPECT_EQ(reported, Lacking(data, page, AllRules()));
    return page;
  }

  Dataset data;
  Request request;
};

RuleCase AnyRuleCase(int seed, size_t rows, int k) {
  Random random(seed);
  RuleCase made{
      Catalogue(Scored(Embeddings(rows, random.OneIn(2) ? 2 : 20, 2, seed), seed), k, seed),
      {.fairness = {.k = k}}};
  Request& request = made.request;
  if (random.OneIn(3)) {
    request.fairness.quotas = ByLabel({k / 2, k - k / 2});
  } else {
    request.fairness.policy = Policy::kNone;
    if (random.OneIn(3)) request.fairness.max_per_group = k - 1;
  }
  Rule genres{.attribute = "genre", .max_per_value = random.Int(k / 3 + 1, k / 2 + 1)};
  for (int i = random.Int(0, 2); i > 0; --i)
    genres.min_counts[absl::StrCat("genre", random.Int(0, 5))] = random.Int(1, 2);
  if (random.OneIn(4)) genres.max_counts["genre7"] = random.Int(0, 1);
  if (random.OneIn(4)) {
    genres.max_per_span = random.Int(1, 2);
    genres.span = *genres.max_per_span + 1;
  }
  Rule brands{.attribute = "brand", .max_per_value = random.Int(1, 3)};
  if (random.OneIn(2)) brands.min_counts["2"] = 1;
  if (random.OneIn(2)) {
    brands.max_per_span = 1;
    brands.span = random.Int(2, 3);
  }
  request.rules = {genres, brands};
  if (random.OneIn(6)) request.rules.push_back({.max_per_span = 2, .span = 3});
  if (random.OneIn(3)) request.where.push_back({.attribute = "price", .at_most = 85});
  if (random.OneIn(6)) request.where.push_back({.attribute = "genre", .none_of = {"genre6"}});
  return made;
}

RuleCase SmallRuleCase(int seed) {
  RuleCase made = AnyRuleCase(seed, 13, 3 + seed % 3);
  const Rows rows = reference::Matching(made.data, made.request.where);
  if (seed % 5 == 0 && reference::KeepsMaximums(made.data, {rows[0]}, made.AllRules()))
    made.request.include = {std::to_string(rows[0])};
  return made;
}

struct Mean {
  void Add(double value) { sum += value, ++count; }
  double value() const { return sum / count; }

  double sum = 0;
  int count = 0;
};

TEST(RulesTest, PagesAreFoundAndNearlyAsGoodAsBruteForce) {
  Mean found;
  Mean diversity;
  Mean diversity_within_budget;
  for (int seed = 0; seed < 400; ++seed) {
    SCOPED_TRACE(seed);
    RuleCase test = SmallRuleCase(seed);
    const Dataset& data = test.data;
    const std::vector<Rule> rules = test.AllRules();
    std::vector<Rows> pages;
    std::pair<int, int> least_short(1'000, 0);
    test.ForEachAllowedSet([&](const Rows& set) {
      const std::pair<int, int> shortness(Lacking(data, set, rules), test.k() - set.size());
      least_short = std::min(least_short, shortness);
      if (shortness == std::pair(0, 0)) pages.push_back(set);
    });
    const auto page_at = [&](std::optional<double> share, double weight = 1) {
      Request request = test.request;
      request.relevance_share = share;
      request.diversity_weight = weight;
      return test.Checked(SelectFrom(data, request));
    };
    const auto best_of = [&](auto measure) {
      return measure(std::ranges::max(pages, {}, measure));
    };
    const auto total_of = [&](const Rows& page) { return data.TotalScore(page); };
    const auto diversity_of = [&](const Rows& page) { return data.Diversity(page); };

    const Rows diverse = page_at(std::nullopt);
    EXPECT_EQ(Lacking(data, diverse, rules), least_short.first);
    if (pages.empty()) {
      if (!test.request.fairness.quotas.empty()) continue;
      test.request.on_shortfall = OnShortfall::kFill;
      EXPECT_EQ(page_at(0.9).size(), test.k() - least_short.second);
      continue;
    }
    found.Add(diverse.size() == test.k() && Lacking(data, diverse, rules) == 0 ? 1 : 0);
    diversity.Add(data.Diversity(diverse) / best_of(diversity_of));
    EXPECT_GE(data.Diversity(page_at(std::nullopt, 0.7)), 0.699 * data.Diversity(diverse));

    const Rows top = page_at(1);
    EXPECT_NEAR(data.TotalScore(top), best_of(total_of), 1e-7);
    const Rows varied = page_at(0.8);
    EXPECT_GE(data.Diversity(varied), data.Diversity(top) * (1 - 1e-6));
    // Among the pages that are at least as relevant, and keep the best element if it does.
    const size_t leader =
        std::ranges::max(varied, {}, [&](size_t row) { return data.scores[row]; });
    std::erase_if(pages, [&](const Rows& page) {
      return data.TotalScore(page) < data.TotalScore(varied) - 1e-9 ||
             std::ranges::count(page, leader) == 0;
    });
    diversity_within_budget.Add(data.Diversity(varied) / best_of(diversity_of));
  }
  std::cout << found.count << " cases with a page: found " << found.value() << ", diversity "
            << diversity.value() << ", within a budget " << diversity_within_budget.value() << "\n";
  EXPECT_GT(found.count, 200);
  EXPECT_LT(found.count, 380);
  EXPECT_GE(found.value(), 0.995);
  EXPECT_GE(diversity.value(), 0.99);
  EXPECT_GE(diversity_within_budget.value(), 0.99);
}

TEST(RulesTest, RankedOrderIsTheMostRelevantThatKeepsSpacingAndPace) {
  int changed = 0;
  for (int seed = 0; seed < 150; ++seed) {
    RuleCase test = AnyRuleCase(seed, 60, 6);
    test.request.fairness = {.k = 6, .policy = Policy::kNone};
    test.request.rules[0].min_counts = {{"genre4", 3}};
    test.request.relevance_share = 0.9;
    const Summary summary = SelectFrom(test.data, test.request);
    const Rows page = test.Checked(summary);
    if (!summary.fair()) continue;
    const auto better = [&](size_t a, size_t b) {
      return test.data.scores[a] > test.data.scores[b];
    };
    Rows order = page;
    std::ranges::sort(order, better);
    changed += order != page ? 1 : 0;
    const auto holds = [&] {
      return reference::KeepsSpacing(test.data, order, test.request.rules) &&
             reference::KeepsPace(test.data, order, test.request.rules);
    };
    while (!holds() && std::next_permutation(order.begin(), order.end(), better)) {
    }
    if (holds()) {
      EXPECT_EQ(page, order) << seed;
    }
  }
  EXPECT_GT(changed, 50);
}

TEST(RulesTest, HoldWithEveryOtherOptionAndAtLargerSizes) {
  int fair = 0;
  for (int seed = 0; seed < 48; ++seed) {
    SCOPED_TRACE(seed);
    RuleCase test = AnyRuleCase(seed, seed % 3 == 0 ? 3'500 : 300, seed % 4 == 0 ? 40 : 12);
    Request& request = test.request;
    request.effort = 200;
    if (seed % 2 == 0) request.seed = seed;
    if (seed % 5 < 2) request.relevance_share = 0.7;
    if (seed % 5 == 2) request.diversity_weight = 0.6;
    if (seed % 7 == 0) request.away_from = {"1", "2"};
    if (seed % 11 == 0) request.order = PageOrder::kVaried;
    const Summary summary = SelectFrom(test.data, request);
    test.Checked(summary);
    fair += summary.fair() ? 1 : 0;
    EXPECT_EQ(summary, SelectFrom(test.data, request));
  }
  EXPECT_GE(fair, 44);
}

TEST(RulesTest, SeedsGiveDifferentPages) {
  RuleCase test = AnyRuleCase(1, 300, 10);
  test.request.relevance_share = 0.7;
  std::set<std::set<std::string>> pages;
  for (int seed = 0; seed < 10; ++seed) {
    test.request.seed = seed;
    pages.insert(IdsOf(SelectFrom(test.data, test.request)));
  }
  EXPECT_GE(pages.size(), 8);
}

// The most relevant thousands are of one brand, and what the minimum needs is the least relevant of
// all.
TEST(RulesTest, TheSieveReachesAsDeepAsTheRulesNeed) {
  for (int seed = 0; seed < 12; ++seed) {
    SCOPED_TRACE(seed);
    RuleCase test = AnyRuleCase(seed, 6'000, 10);
    Dataset& data = test.data;
    for (const size_t row : data.All()) {
      data.scores[row] = data.vector(row)[0];
      // At some seeds so many brands come one after another that sieving for each would not pay.
      if (row > 2)
        data.attributes[row]["brand"] = std::floor(data.scores[row] * (seed % 3 == 0 ? 30 : 1.5));
    }
    const size_t last = std::ranges::min(reference::Matching(data, test.request.where), {},
                                         [&](size_t row) { return data.scores[row]; });
    data.attributes[last] = {{"new", "yes"}, {"price", 1.0}};
    Request& request = test.request;
    request.rules[1].min_counts.clear();
    request.rules.push_back({.attribute = "new", .min_counts = {{"yes", 1}}});
    request.relevance_share = 1;
    request.query.assign(data.dimension, 0);
    request.query[0] = 1;
    request.query_match = QueryMatch::kDot;
    const auto window = KeptWindowOf(data, {.fairness = request.fairness});
    const Rows sieved = test.Checked(Summarize(*window, request));
    for (const size_t row : data.All()) request.candidates.push_back(std::to_string(row));
    const Rows from_all = test.Checked(Summarize(*window, request));
    EXPECT_EQ(std::ranges::count(sieved, last), 1);
    EXPECT_EQ(sieved.size(), from_all.size());
    // A shortlist cannot hold every way to meet overlapping rules. The scores spread over units.
    EXPECT_NEAR(data.TotalScore(sieved), data.TotalScore(from_all), 0.01);
  }
}

Dataset Branded(const std::vector<std::string>& brands) {
  Dataset data;
  for (const std::string& brand : brands) {
    data.scores.push_back(-static_cast<double>(data.size()));
    data.Add({static_cast<float>(data.size())}, data.size() < 4 ? 0 : 1);
    data.attributes.push_back({{"brand", brand}});
  }
  return data;
}

TEST(RulesTest, OnShortfallLeavesFillsOrFails) {
  const Dataset data = Branded({"a", "a", "a", "a", "b", "c", "d", "e"});
  Request request{.fairness = {.k = 4, .policy = Policy::kNone},
                  .relevance_share = 1,
                  .rules = {{"brand", {{"e", 2}}}}};
  const Summary partial = SelectFrom(data, request);
  EXPECT_THAT(RowsOf(partial), ::testing::UnorderedElementsAre(0, 1, 7));
  EXPECT_EQ(partial.shortfalls, std::vector<Shortfall>({{std::nullopt, 2, 1, "brand", "e"}}));
  request.on_shortfall = OnShortfall::kFill;
  EXPECT_THAT(RowsOf(SelectFrom(data, request)), ::testing::UnorderedElementsAre(0, 1, 2, 7));
  request.on_shortfall = OnShortfall::kFail;
  EXPECT_THAT(TrySelect(data, request),
              Fails(absl::StatusCode::kFailedPrecondition, "brand \"e\" needs 2, found 1"));

  // The rule lets the first group have only one of its two places.
  request = {.fairness = {.k = 4},
             .relevance_share = 1,
             .rules = {{.attribute = "brand", .max_per_value = 1}}};
  EXPECT_EQ(RowsOf(SelectFrom(data, request)), Rows({0, 4, 5}));
  request.on_shortfall = OnShortfall::kFill;
  const Summary filled = SelectFrom(data, request);
  EXPECT_EQ(RowsOf(filled), Rows({0, 4, 5, 6}));
  EXPECT_EQ(filled.shortfalls, std::vector<Shortfall>({{Label(0), 2, 1}}));
}

TEST(RulesTest, SpacingShortensAPageThatHasNothingToPutBetween) {
  Request request{.fairness = {.k = 8, .policy = Policy::kNone},
                  .relevance_share = 1,
                  .rules = {{.attribute = "brand", .max_per_span = 1, .span = 2}}};
  const Dataset data = Branded({"a", "a", "a", "a", "a", "a", "a", "b"});
  EXPECT_EQ(RowsOf(SelectFrom(data, request)), Rows({0, 7, 1}));
  request.include = {"5", "6"};
  EXPECT_EQ(RowsOf(SelectFrom(data, request)), Rows({5, 7, 6}));
  request.include.emplace_back("4");
  EXPECT_THAT(TrySelect(data, request),
              Fails(absl::StatusCode::kFailedPrecondition, "max_per_span"));
}

TEST(RulesTest, APolicySharesWithinTheRulesOnTheGroup) {
  const Summary summary = SelectFrom(
      Blobs(100, 2, 1), {.fairness = {.k = 10}, .rules = {{.min_counts = {{Label(1), 7}}}}});
  EXPECT_TRUE(summary.fair());
  EXPECT_EQ(CountsOf(summary), ByLabel({3, 7}));
}

TEST(RulesTest, ARequestReplacesOnlyTheFieldsItSets) {
  const Dataset data = Branded({"a", "a", "a", "b", "b", "b", "c", "d"});
  const auto window = KeptWindowOf(
      data, {.fairness = {.k = 4, .policy = Policy::kNone},
             .rules = {{.attribute = "brand", .max_counts = {{"a", 2}}, .max_per_value = 1}}});
  const auto page_with = [&](const std::vector<Rule>& rules) {
    return RowsOf(Summarize(*window, {.relevance_share = 1, .rules = rules}));
  };
  EXPECT_EQ(page_with({}), Rows({0, 1, 3, 6}));
  EXPECT_EQ(page_with({{"brand", {{"d", 1}}}}), Rows({0, 1, 3, 7}));
  EXPECT_EQ(page_with({{.attribute = "brand", .max_per_value = 3}}), Rows({0, 1, 3, 4}));
  EXPECT_EQ(page_with({{.attribute = "brand", .max_counts = {{"b", 3}}}}), Rows({0, 3, 4, 5}));
  EXPECT_EQ(page_with({{.attribute = "brand", .max_per_span = 1, .span = 2}}), Rows({0, 3, 1, 6}));
}

TEST(RulesTest, AChangeNeitherJoinsAStreamsRulesNorDependsOnItsOrder) {
  const Rule one_each{.attribute = "b", .max_per_value = 1};
  const Rule three_x{.attribute = "b", .max_counts = {{"x", 3}}};
  const Rule spaced{.attribute = "b", .max_per_span = 3, .span = 4};
  const auto most_x = [](const std::vector<Rule>& base, const std::vector<Rule>& changes) {
    int most = 100;
    for (const Rule& rule : Override(base, changes)) most = std::min(most, rule.Most("x"));
    return most;
  };
  EXPECT_EQ(most_x({one_each, three_x}, {spaced}), 1);
  EXPECT_EQ(most_x({one_each}, {three_x, spaced}), 3);
  EXPECT_EQ(most_x({one_each}, {spaced, three_x}), 3);
}

TEST(RulesTest, ASeededFeedEndsInAnEmptyPage) {
  for (const double weight : {0.0, 0.5, 1.0}) {
    Request request{.fairness = {.k = 1}, .rules = {{"brand", {{"a", 1}}}}};
    request.diversity_weight = weight;
    request.seed = 1;
    request.away_from = {"0"};
    EXPECT_EQ(RowsOf(SelectFrom(Branded({"a"}), request)), Rows());
  }
}

TEST(RulesTest, MistakesAreNamed) {
  const Dataset data = Branded({"a", "a", "b"});
  const auto with = [&](const std::vector<Rule>& rules,
                        const std::vector<std::string>& include = {}) {
    return TrySelect(data, {.fairness = {.k = 2}, .include = include, .rules = rules});
  };
  EXPECT_THAT(with({{"brand"}}), IsInvalid("rules[0] (attribute \"brand\"): it needs min_counts"));
  EXPECT_THAT(with({{.attribute = "brand", .span = 2}}), IsInvalid("go together"));
  EXPECT_THAT(with({{.attribute = "brand", .max_per_value = 0}}), IsInvalid("max_per_value is 0"));
  EXPECT_THAT(with({{"brand", {{"a", 2}}, {}, 1}}), IsInvalid("above the value's maximum of 1"));
  EXPECT_THAT(with({{"brand", {{"a", -1}}}}), IsInvalid("min_counts[\"a\"] is -1"));
  EXPECT_THAT(with(std::vector<Rule>(17, {.max_per_value = 1})), IsInvalid("the limit is 16"));
  EXPECT_THAT(with({{.attribute = "brand", .max_per_value = 1}}, {"0", "1"}),
              IsInvalid("a rule allows only 1"));
}

}  // namespace

}  // namespace fairpick::testing
