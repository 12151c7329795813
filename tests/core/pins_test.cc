// Pins, boosts, likes, screens and explanations, against brute force.

#include <algorithm>
#include <numeric>

#include "absl/strings/match.h"
#include "core/solve/solver.h"
#include "gtest/gtest.h"
#include "tests/reference/plain_rules.h"
#include "tests/support/datasets.h"
#include "tests/support/matchers.h"
#include "tests/support/run.h"

namespace fairpick::testing {
namespace {

using ::testing::ElementsAre;

Dataset Shop(size_t rows, int seed) {
  Dataset data = Catalogue(Embeddings(rows, 4, 3, seed), 2, seed);
  // Evenly spread and two at the top, so that none counts as a boosted score or a placeholder.
  for (size_t row = 0; row < rows; ++row)
    data.scores.push_back(static_cast<double>(std::min(row, rows - 2)));
  std::shuffle(data.scores.begin(), data.scores.end(), std::mt19937(seed));
  return data;
}

std::vector<double> Boosted(const Dataset& data, const Request& request) {
  std::vector<double> falling;
  for (const size_t row : reference::Matching(data, request.where))
    falling.push_back(data.scores[row]);
  std::ranges::sort(falling, std::greater());
  const int k = *request.fairness.k;
  falling.resize(std::min<size_t>(falling.size(), 10 * k));
  const double lead = std::reduce(falling.begin(), falling.begin() + k) / k - falling.back();
  std::vector<double> scores = data.scores;
  for (const Boost& boost : request.boosts) {
    for (const size_t row : reference::Matching(data, boost.where))
      scores[row] += boost.lift * lead;
  }
  return scores;
}

std::vector<Boost> AnyBoosts(Random& random) {
  return {{{{.attribute = "price", .at_most = random.Int(5, 60)}}, random.Real(-2, 3)},
          {{{.either = {{"genre", {"genre2"}}, {.attribute = "brand", .exists = false}}}},
           random.Real(-1, 1)}};
}

Request AnyRules(int k, Random& random) {
  Request request{.fairness = {.k = k, .policy = Policy::kNone}};
  if (random.OneIn(2)) request.fairness.max_per_group = 2;
  if (random.OneIn(2)) request.rules.push_back({.attribute = "genre", .max_per_value = 2});
  if (!random.OneIn(3))
    request.rules.push_back({.attribute = "brand", .max_per_span = 1, .span = random.Int(2, 3)});
  return request;
}

std::vector<Rule> WithFairness(const Request& request) {
  std::vector<Rule> rules = request.rules;
  rules.push_back({.max_per_value = request.fairness.max_per_group});
  return rules;
}

// The highest total of any ordered page that begins with `page`, keeps the rules and has the pins.
double BestTotal(const Dataset& data, const std::vector<Rule>& rules,
                 const std::map<size_t, size_t>& pins, size_t k, Rows& page) {
  if (!reference::KeepsMaximums(data, page, rules) || !reference::KeepsSpacing(data, page, rules))
    return -INFINITY;
  if (page.size() == k) return data.TotalScore(page);
  double best = -INFINITY;
  for (const size_t row : pins.contains(page.size()) ? Rows{pins.at(page.size())} : data.All()) {
    if (std::ranges::count(page, row) > 0) continue;
    page.push_back(row);
    best = std::max(best, BestTotal(data, rules, pins, k, page));
    page.pop_back();
  }
  return best;
}

TEST(PinsTest, PinsAndBoostsGiveTheBestPageOfBruteForce) {
  int full_pages = 0;
  int skipped = 0;
  for (int seed = 0; seed < 200; ++seed) {
    SCOPED_TRACE(seed);
    Random random(seed);
    Dataset data = Shop(9, seed);
    Request request = AnyRules(4, random);
    request.relevance_share = 1;
    request.boosts = AnyBoosts(random);
    const int first_place = random.Int(1, 3);
    request.pins = {{"0", first_place}, {"1", random.Int(first_place + 1, 4)}};
    const Summary summary = SelectFrom(data, request);
    const Rows page = RowsOf(summary);
    const std::vector<Rule> rules = WithFairness(request);
    ASSERT_TRUE(reference::KeepsMaximums(data, page, rules));
    ASSERT_TRUE(reference::KeepsSpacing(data, page, rules));
    data.scores = Boosted(data, request);
    for (size_t i = 0; i < page.size(); ++i)
      ASSERT_NEAR(summary.relevance[i], data.scores[page[i]], 1e-9);

    std::map<size_t, size_t> standing;
    for (const auto& [id, place] : request.pins) standing[place - 1] = std::stoul(id);
    Rows none;
    for (const Explanation& pin : summary.explanations) {
      ASSERT_EQ(pin.reason, Reason::kCapped);
      ASSERT_EQ(BestTotal(data, rules, standing, 4, none), -INFINITY) << "it could have stood";
      standing.erase(request.pins.at(pin.id) - 1);
      ++skipped;
    }
    const double best = BestTotal(data, rules, standing, 4, none);
    ASSERT_EQ(page.size() == 4, best > -INFINITY);
    if (page.size() < 4) continue;
    for (const auto& [place, row] : standing) ASSERT_EQ(page[place], row);
    ASSERT_NEAR(data.TotalScore(page), best, 1e-6);
    ++full_pages;
  }
  EXPECT_GT(full_pages, 150);
  EXPECT_GT(skipped, 5);
}

TEST(PinsTest, PinsStandUnderEveryDialAndOrder) {
  for (int seed = 0; seed < 60; ++seed) {
    SCOPED_TRACE(seed);
    Random random(seed);
    const Dataset data = Shop(seed % 2 == 0 ? 80 : 2'500, seed);
    Request request = AnyRules(6, random);
    request.rules.push_back({.max_per_span = 2, .span = 3});
    if (!random.OneIn(3)) request.relevance_share = random.Real(0, 1);
    if (random.OneIn(3)) request.seed = seed;
    if (random.OneIn(3)) request.away_from = {"5"};
    request.order = static_cast<PageOrder>(seed % 4 / 2);
    request.pins = {{"7", random.Int(1, 6)}};
    const Rows page = RowsOf(Summarize(*KeptWindowOf(data, {.fairness = {.k = 6}}), request));
    ASSERT_EQ(page.size(), 6);
    ASSERT_EQ(page[request.pins["7"] - 1], 7);
    ASSERT_TRUE(reference::KeepsSpacing(data, page, request.rules));
  }
}

TEST(PinsTest, OnAShortPagePinsStandLastInTheirOrder) {
  const Dataset data = Line({{0, 0, 1}, {1, 0, 2}, {2, 0, 3}});
  EXPECT_THAT(RowsOf(SelectFrom(data, {.fairness = {.k = 9}, .pins = {{"2", 9}, {"1", 5}}})),
              ElementsAre(0, 1, 2));
  const Summary spaced = SelectFrom(data, {.fairness = {.k = 9},
                                           .rules = {{.max_per_span = 1, .span = 2}},
                                           .pins = {{"2", 9}, {"1", 5}}});
  EXPECT_THAT(RowsOf(spaced), ElementsAre(1));
  EXPECT_EQ(spaced.explanations.at(0).id, "2");
}

TEST(BoostsTest, AWindowWithCodesAndIndexesGivesThePageOfScoringEveryRow) {
  for (int seed = 0; seed < 8; ++seed) {
    SCOPED_TRACE(seed);
    Random random(seed);
    Dataset data = Shop(6'000, seed);
    const std::unique_ptr<Holder> window = KeptWindowOf(data, {.fairness = {.k = 8}});
    Request request{.fairness = {.k = 8, .policy = Policy::kNone}, .relevance_share = 1};
    request.boosts = AnyBoosts(random);
    request.boosts[0].lift *= seed % 3 == 0 ? 100 : 1;
    request.where = {{.either = {{.attribute = "genre", .none_of = {"genre0"}},
                                 {.attribute = "price", .at_least = 70}}},
                     {.attribute = "price", .exists = true}};
    if (seed % 2 == 0) request.like = {"1", "2"};
    const Summary page = Summarize(*window, request);
    ASSERT_EQ(page, SelectFrom(data, request));
    const Rows rows = RowsOf(page);
    const Rows allowed = reference::Matching(data, request.where);
    for (const size_t row : rows) ASSERT_TRUE(std::ranges::binary_search(allowed, row));
  }
}

// Candidates are each scored in full, while a scan skips what its first look rules out.
TEST(BoostsTest, AScanGivesThePageOfAllRowsAsCandidates) {
  const Dataset data = Shop(4'000, 1);
  const std::unique_ptr<Holder> window = KeptWindowOf(data, {.fairness = {.k = 8}});
  for (int seed = 0; seed < 60; ++seed) {
    SCOPED_TRACE(seed);
    Random random(seed);
    Request request = AnyRules(4, random);
    if (random.OneIn(2))
      request.rules.push_back({.attribute = "genre", .min_counts = {{"genre7", 1}}});
    request.relevance_share = 0.5;
    request.boosts = AnyBoosts(random);
    request.boosts[0].lift *= seed % 3 == 0 ? 100 : 1;
    if (seed % 2 == 0) request.like = {std::to_string(seed)};
    const Summary scanned = Summarize(*window, request);
    for (size_t row = 0; row < data.size(); ++row)
      request.candidates.push_back(std::to_string(row));
    const Summary listed = Summarize(*window, request);
    ASSERT_EQ(RowsOf(scanned), RowsOf(listed));
    ASSERT_EQ(scanned.relevance, listed.relevance);
  }
}

TEST(LikeTest, IsAQueryForTheMeanThatLeavesOutItsIds) {
  const Dataset data = Line({{0}, {10}, {4}, {7}, {30}});
  const Summary page =
      SelectFrom(data, {.fairness = {.k = 2}, .relevance_share = 1, .like = {"0", "1", "no"}});
  EXPECT_THAT(RowsOf(page), ElementsAre(2, 3));
  EXPECT_THAT(page.relevance, ElementsAre(-1, -2));
  EXPECT_THAT(page.missing, ElementsAre("no"));
  EXPECT_TRUE(SelectFrom(data, {.fairness = {.k = 2}, .like = {"no"}}).elements.empty());
}

// Takes away what an explanation names. Returns false if it names nothing that can go.
bool TakeAwayCause(const Explanation& why, const Summary& page, Request& request) {
  const auto names = [&](const std::string& text) { return absl::StrContains(why.detail, text); };
  if (why.reason == Reason::kExcluded) return std::erase(request.exclude, why.id) > 0;
  if (why.reason == Reason::kFiltered && names("where[0] (attribute \"price\")")) {
    request.where.clear();
    return true;
  }
  if (why.reason == Reason::kCapped && names("the fairness allows"))
    return std::exchange(request.fairness.max_per_group, std::nullopt).has_value();
  if (why.reason == Reason::kCapped)
    return std::erase_if(request.rules, [&](const Rule& r) { return names(r.attribute); }) == 1;
  for (const Element& shown : page.elements) {
    if (why.reason != Reason::kTooClose || !names("from \"" + shown.id + "\"")) continue;
    request.exclude.push_back(shown.id);
    return true;
  }
  return false;
}

TEST(ExplainTest, EachReasonIsTrue) {
  std::map<Reason, int> met;
  for (int seed = 0; seed < 40; ++seed) {
    Random random(seed);
    const Dataset data = Shop(30, seed);
    Request request = AnyRules(4, random);
    request.relevance_share = seed % 2 == 0 ? 1 : 0.7;
    request.where = {{.attribute = "price", .at_most = 85}};
    request.exclude = {"3"};
    for (int id = 0; id <= 30; ++id) request.explain.push_back(std::to_string(id));
    const Summary page = SelectFrom(data, request);
    Rows allowed = reference::Matching(data, request.where);
    std::erase(allowed, 3);
    for (size_t row = 0; row <= 30; ++row) {
      const Explanation& why = page.explanations[row];
      SCOPED_TRACE(absl::StrCat("seed ", seed, " row ", row, ": ", why.detail));
      ++met[why.reason];
      ASSERT_EQ(why.reason == Reason::kShown, IdsOf(page).contains(why.id));
      ASSERT_EQ(why.reason == Reason::kNotHeld, row == 30);
      if (row == 30) continue;
      const auto is_ahead = [&](size_t other) { return data.scores[other] > data.scores[row]; };
      ASSERT_EQ(why.rank, 1 + std::ranges::count_if(allowed, is_ahead));
      if (why.reason == Reason::kShown) continue;
      if (why.reason == Reason::kOutranked) {
        ASSERT_TRUE(std::ranges::all_of(RowsOf(page), is_ahead));
        continue;
      }
      // At a share of 1 variety decides only ties.
      ASSERT_FALSE(why.reason == Reason::kTooClose && seed % 2 == 0 &&
                   std::ranges::count(page.relevance, data.scores[row]) == 0);
      Request without = request;
      ASSERT_TRUE(TakeAwayCause(why, page, without));
      ASSERT_NE(SelectFrom(data, without).explanations[row].detail, why.detail);
    }
  }
  EXPECT_EQ(met.size(), 7);
}

TEST(ScreenTest, RowsShareNoElementAndEarlierOnesChooseFirst) {
  const Dataset data = Line({{0, 0, 9}, {1, 0, 8}, {2, 0, 7}, {3, 0, 6}, {4, 0, 5}, {5, 0, 4}});
  const std::unique_ptr<Holder> window = KeptWindowOf(data, {.fairness = {.k = 2}});
  std::vector<Request> rows = {{.relevance_share = 1},
                               {.relevance_share = 1, .pins = {{"0", 1}}},
                               {.include = {"1"}, .relevance_share = 1}};
  for (Request& row : rows) row = Resolve(row, window->config()).value();
  const std::vector<Summary> screen =
      SolveRows(window->config(), window->Snapshot(0, std::nullopt), rows, Never).value();
  EXPECT_THAT(RowsOf(screen[0]), ElementsAre(0, 2));
  EXPECT_THAT(RowsOf(screen[1]), ElementsAre(3, 4));
  EXPECT_THAT(RowsOf(screen[2]), ElementsAre(1, 5));
  EXPECT_THAT(screen[1].explanations,
              ElementsAre(Explanation{"0", Reason::kExcluded, "another row"}));
}

}  // namespace
}  // namespace fairpick::testing
