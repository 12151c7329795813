// Queries and candidates, against plain loops over every element.

#include <algorithm>
#include <cmath>
#include <numeric>

#include "core/metric/codes.h"
#include "core/model/apportion.h"
#include "gtest/gtest.h"
#include "hwy/targets.h"
#include "tests/support/datasets.h"
#include "tests/support/matchers.h"
#include "tests/support/run.h"

namespace fairpick::testing {
namespace {

double PlainDot(absl::Span<const float> a, absl::Span<const float> b) {
  double sum = 0;
  for (size_t i = 0; i < a.size(); ++i) sum += double{a[i]} * b[i];
  return sum;
}

double PlainRelevance(const Dataset& data, size_t row, const Request& request) {
  const double stored = request.score_weight.value_or(0) * data.scores[row];
  if (request.query_match == QueryMatch::kDot)
    return PlainDot(request.query, data.vector(row)) + stored;
  const double distance = reference::Distance(data.metric, request.query, data.vector(row));
  return (data.metric == Metric::kAngular ? std::cos(distance) : -distance) + stored;
}

TEST(CodesTest, TheTrueMeasureIsWithinTheSlackOnEveryInstructionSet) {
  for (const int64_t target : hwy::SupportedAndGeneratedTargets()) {
    hwy::SetSupportedTargetsForTest(target);
    Random random(1);
    int tight = 0;
    for (int trial = 0; trial < 150; ++trial) {
      const Space space(Metric::kEuclidean, random.Int(1, trial % 10 == 0 ? 900 : 40));
      const auto magnitude = [&] {
        return std::pow(10, trial % 3 == 0 ? random.Real(-42, 28) : 0);
      };
      const double offset = random.OneIn(2) ? 30 * magnitude() : 0;
      const size_t count = random.Int(1, kCodeTile);
      std::vector<float> points((count + 1) * space.stride());
      for (size_t i = 0; i <= count; ++i) {
        const double spread = magnitude();
        for (size_t j = 0; j < space.dimension(); ++j)
          points[i * space.stride() + j] = static_cast<float>(offset + spread * random.Normal());
      }
      const auto point = [&](size_t i) {
        return absl::MakeConstSpan(&points[i * space.stride()], space.dimension());
      };
      std::vector<int8_t> codes(kCodeTile * space.stride());
      float scales[kCodeTile], errors[kCodeTile], norms[kCodeTile], values[kCodeTile],
          slacks[kCodeTile];
      EncodeTile(space, points.data(), points.data(), count, {codes.data(), scales, errors, norms});
      for (const Measure measure : {Measure::kDot, Measure::kEuclidean, Measure::kManhattan}) {
        Estimator(measure, point(count))
            .Estimate({count, points.data(), codes.data(), scales, errors, norms}, values, slacks);
        const Metric metric =
            measure == Measure::kManhattan ? Metric::kManhattan : Metric::kEuclidean;
        for (size_t i = 0; i < count; ++i) {
          if (!std::isfinite(values[i] + slacks[i])) continue;
          const double truth = measure == Measure::kDot
                                   ? PlainDot(point(count), point(i))
                                   : -reference::Distance(metric, point(count), point(i));
          ASSERT_LE(std::abs(values[i] - truth), slacks[i])
              << hwy::TargetName(target) << " trial " << trial;
          tight += slacks[i] < std::abs(truth) / 20 ? 1 : 0;
        }
      }
    }
    EXPECT_GT(tight, 7'000);
  }
  hwy::SetSupportedTargetsForTest(0);
}

// Vectors of unequal length, far from the origin or not, in a few groups or in thousands.
Dataset Catalogue(int seed, Random& random) {
  Dataset data = Scored(Embeddings(6'000, random.Int(3, 24), 1, seed), seed);
  data.metric = static_cast<Metric>(seed % 3);
  const int groups = std::vector{1, 4, 40, 3'000}[seed % 4];
  const double offset = random.OneIn(3) ? 50 : 0;
  for (size_t row = 0; row < data.size(); ++row) {
    data.groups[row] =
        random.OneIn(3) ? 0 : std::min(random.Int(0, groups - 1), random.Int(0, groups - 1));
    const double length = random.Real(0.5, 2);
    for (size_t i = row * data.dimension; i < (row + 1) * data.dimension; ++i)
      data.values[i] = static_cast<float>(data.values[i] * length + offset);
  }
  return data;
}

Request AnyQuery(const Dataset& data, Random& random) {
  const absl::Span<const float> near = data.vector(random.Int(0, 5'999));
  Request request{
      .fairness = {.k = random.Int(3, 12), .policy = static_cast<Policy>(random.Int(0, 2))},
      .on_shortfall = random.OneIn(2) ? OnShortfall::kFill : OnShortfall::kPartial,
      .relevance_share = 1,
      .query = {near.begin(), near.end()},
      .query_match = random.OneIn(3) ? QueryMatch::kDot : QueryMatch::kMetric};
  for (float& value : request.query) value += static_cast<float>(0.1 * random.Normal());
  if (random.OneIn(2)) request.score_weight = random.Real(-0.2, 0.2);
  if (random.OneIn(2)) request.fairness.max_per_group = random.Int(2, 4);
  if (random.OneIn(2)) request.fairness.min_counts = {{Label(random.Int(0, 45)), 2}};
  if (random.OneIn(3)) request.fairness.max_counts = {{Label(50), 0}, {Label(0), 2}};
  if (random.OneIn(6)) request.fairness = {.quotas = {{Label(0), 0}, {Label(3), 4}, {"absent", 2}}};
  if (random.OneIn(4)) request.include = {"17"};
  for (int i = random.Int(-300, 300); i > 0; --i)
    request.exclude.push_back(std::to_string(random.Int(18, 5'999)));
  return request;
}

struct PlainGroup {
  std::string label;
  int population = 0;
  int available = 0;
  int pinned = 0;
  int least = 0;
  int most = 0;
  int taken = 0;
};

// Gives every group its range of places. Returns false if a pinned row has no room.
bool ShareOut(const Fairness& fairness, std::vector<PlainGroup>& groups) {
  const int k = *fairness.k;
  const bool equal = fairness.policy == Policy::kEqual;
  std::vector<Claim> claims;
  int64_t total_weight = 0;
  int present = 0;
  for (PlainGroup& group : groups) {
    const int quota = fairness.quotas.contains(group.label) ? fairness.quotas.at(group.label) : 0;
    group.least = fairness.quotas.empty() ? fairness.Least(group.label) : quota;
    group.most = fairness.quotas.empty() ? fairness.Most(group.label) : quota;
    if (group.pinned > group.most) return false;
    group.least = std::max(group.least, group.pinned);
    claims.push_back({.weight = equal ? group.population > 0 : group.population,
                      .priority = group.population,
                      .least = group.least,
                      .most = group.population > 0 ? group.most : group.least});
    total_weight += claims.back().weight;
    present += claims.back().most > 0;
  }
  if (fairness.policy.value_or(Policy::kNone) == Policy::kNone) return true;
  const std::vector<int> places = Apportion(k, claims, 0);
  for (size_t i = 0; i < groups.size(); ++i) {
    const bool is_open = present > k && claims[i].least == 0 && claims[i].most > 0 &&
                         places[i] <= 1 && claims[i].weight * k < total_weight;
    groups[i].least = is_open ? 0 : places[i];
    groups[i].most = is_open ? 1 : places[i];
  }
  return true;
}

// Takes the rows by falling relevance: first up to each group's minimum, then up to its maximum,
// and under OnShortfall::kFill then beyond its share. Nothing if the request must fail.
std::optional<Summary> PlainPage(const Dataset& data, const Request& request) {
  const Fairness fairness =
      Resolve(request, KeptWindowOf(data.Subset({0}), {.fairness = {.k = 5}})->config())->fairness;
  const auto is_pinned = [&](size_t row) { return row == 17 && !request.include.empty(); };
  const std::set<std::string> excluded(request.exclude.begin(), request.exclude.end());
  std::vector<PlainGroup> groups(std::max(51, data.GroupCount()));
  for (size_t group = 0; group < groups.size(); ++group)
    groups[group].label = Label(static_cast<int>(group));
  groups.push_back({"absent"});
  std::vector<std::pair<double, size_t>> ranked;
  for (const size_t row : data.All()) {
    PlainGroup& group = groups[data.groups[row]];
    ++group.population;
    if (excluded.contains(std::to_string(row))) continue;
    ++group.available;
    group.pinned += is_pinned(row) ? 1 : 0;
    ranked.emplace_back(is_pinned(row) ? INFINITY : PlainRelevance(data, row, request), row);
  }
  std::ranges::sort(ranked, std::greater<>());
  if (!ShareOut(fairness, groups)) return std::nullopt;

  Summary page;
  int reserved = 0;
  int missing = 0;
  for (const PlainGroup& group : groups) {
    reserved += group.least;
    if (group.available >= group.least) continue;
    page.shortfalls.push_back({group.label, group.least, group.available});
    missing += group.least - group.available;
  }
  if (reserved > *fairness.k) return std::nullopt;
  const bool fill = request.on_shortfall == OnShortfall::kFill;
  const int places = fill ? *fairness.k : *fairness.k - missing;
  std::set<size_t> taken;
  const auto take_up_to = [&](const auto& limit_of) {
    for (const auto& [relevance, row] : ranked) {
      PlainGroup& group = groups[data.groups[row]];
      if (std::ssize(taken) < places && group.taken < limit_of(group))
        group.taken += taken.insert(row).second;
    }
  };
  take_up_to([](const PlainGroup& group) { return group.least; });
  take_up_to([](const PlainGroup& group) { return group.most; });
  take_up_to([&](const PlainGroup& group) {
    const bool is_barred = fairness.quotas.contains(group.label) && group.most == 0;
    return fill && !is_barred ? fairness.Most(group.label) : 0;
  });
  for (const size_t row : taken) page.elements.push_back({std::to_string(row)});
  if (std::ssize(taken) + missing < *fairness.k)
    page.shortfalls.push_back({std::nullopt, *fairness.k, static_cast<int>(taken.size())});
  return page;
}

TEST(QueryTest, ThePageIsThatOfScoringEveryElement) {
  for (int seed = 0; seed < 12; ++seed) {
    Random random(seed);
    const Dataset data = Catalogue(seed, random);
    const std::unique_ptr<Holder> window = KeptWindowOf(data, {.fairness = {.k = 5}});
    for (int turn = 0; turn < 8; ++turn) {
      SCOPED_TRACE(absl::StrCat("seed ", seed, " turn ", turn));
      const Request request = AnyQuery(data, random);
      const absl::StatusOr<Summary> page = TrySummarize(*window, request);
      const std::optional<Summary> truth = PlainPage(data, request);
      ASSERT_EQ(page.ok(), truth.has_value()) << page.status();
      if (!page.ok()) continue;
      ASSERT_THAT(page->shortfalls, ::testing::UnorderedElementsAreArray(truth->shortfalls));
      ASSERT_EQ(IdsOf(*page), IdsOf(*truth));
      const Rows rows = RowsOf(*page);
      for (size_t i = 0; i < rows.size(); ++i) {
        const double plain = PlainRelevance(data, rows[i], request);
        ASSERT_NEAR(page->relevance[i], plain, 1e-6 * (1 + std::abs(plain)));
      }
      if (turn == 0) {
        ASSERT_EQ(IdsOf(SelectFrom(data, request)), IdsOf(*page));
      }
    }
  }
}

// Relevance falls group by group, so that a few groups could fill any shortlist.
TEST(QueryTest, GapsAreFilledWithinTheSharesFirst) {
  std::vector<Spot> spots(6'000);
  for (int row = 0; row < 6'000; ++row) spots[row] = {static_cast<float>(row), row / 300};
  const Summary page = Summarize(*KeptWindowOf(Line(spots), {.fairness = {.k = 10}}),
                                 {.fairness = {.min_counts = {{"absent", 5}}},
                                  .on_shortfall = OnShortfall::kFill,
                                  .relevance_share = 1,
                                  .query = {0}});
  EXPECT_EQ(RowsOf(page), (Rows{0, 300, 600, 900, 1'200, 1'500, 1'800, 2'100, 2'400, 2'700}));
}

// Of 10 places and 20,000 rows, the first group's share is 3 and a remainder. Seven others are due
// 0.008 each. They come last, and their elements are the most relevant.
TEST(QueryTest, AmongManyGroupsPlacesStillGoByLargestRemainder) {
  for (const auto& [size, places] : {std::pair(6'010, 3), {6'020, 4}, {6'900, 4}}) {
    std::vector<Spot> spots(20'000);
    for (int row = 0; row < 20'000; ++row)
      spots[row] = {static_cast<float>(row), row < size              ? 0
                                             : row < 20'000 - 7 * 16 ? row
                                                                     : 1 + row % 7};
    const Summary page = Summarize(
        *KeptWindowOf(Line(spots), {.fairness = {.k = 10, .policy = Policy::kProportional}}),
        {.relevance_share = 1, .query = {30'000}});
    EXPECT_EQ(CountsOf(page)[Label(0)], places) << size;
    EXPECT_EQ(CountsOf(page).size(), 11 - places) << size;
  }
}

TEST(QueryTest, TheDefaultPageIsThatOfSelectWithTheSameRelevance) {
  Dataset data = Embeddings(8'000, 20, 1, 4);
  const std::unique_ptr<Holder> window = KeptWindowOf(data, {.fairness = {.k = 10}});
  for (size_t user = 0; user < 5; ++user) {
    const Request request{.query = {data.vector(user).begin(), data.vector(user).end()},
                          .query_match = QueryMatch::kDot};
    Rows rows = data.All();
    const auto dot = [&](size_t row) { return PlainDot(request.query, data.vector(row)); };
    std::ranges::sort(rows, std::greater<>(), dot);
    rows.resize(300);
    Dataset best = data.Subset(rows);
    Request by_id;
    for (const size_t row : rows) {
      best.scores.push_back(dot(row));
      by_id.candidates.push_back(std::to_string(row));
    }
    by_id.candidate_scores = best.scores;
    Rows expected = RowsOf(SelectFrom(best, {.fairness = {.k = 10}, .relevance_share = 0.9}));
    for (size_t& row : expected) row = rows[row];
    EXPECT_NE(expected, Rows(rows.begin(), rows.begin() + 10));
    EXPECT_EQ(RowsOf(Summarize(*window, request)), expected);
    EXPECT_EQ(RowsOf(Summarize(*window, by_id)), expected);
  }
}

TEST(QueryTest, CandidatesShareThePlacesAmongTheirOwnGroups) {
  const Dataset data = Line({{0, 0, 5}, {1, 0, 4}, {2, 1, 3}, {3, 1, 9}, {4, 2, 8}});
  const std::unique_ptr<Holder> window = KeptWindowOf(data, {.fairness = {.k = 2}});
  Request request{.relevance_share = 1, .candidates = {"1", "gone", "0", "2", "1", "gone"}};
  Summary page = Summarize(*window, request);
  EXPECT_EQ(RowsOf(page), (Rows{0, 2}));
  EXPECT_EQ(page.missing, std::vector<std::string>{"gone"});

  request.candidate_scores = {30, 99, 20, 40, 1, 99};
  request.score_weight = 2;
  page = Summarize(*window, request);
  EXPECT_EQ(RowsOf(page), (Rows{2, 1}));
  EXPECT_EQ(page.relevance, (std::vector<double>{46, 38}));
  request.include = {"4"};
  request.exclude = {"2"};
  request.fairness.policy = Policy::kNone;
  EXPECT_EQ(Summarize(*window, request).relevance, (std::vector<double>{38, 17}));
  request.include.clear();
  request.include_elements = {{"gone", "", {7}}};
  EXPECT_EQ(Summarize(*window, request).relevance, (std::vector<double>{99, 38}));
}

TEST(QueryTest, MistakesAreNamed) {
  Dataset data = Line({{1}, {2}});
  data.metric = Metric::kAngular;
  const Config config{.fairness = {.k = 2}};
  const std::unique_ptr<Holder> window = KeptWindowOf(data, config);
  const std::pair<Request, const char*> mistakes[] = {
      {{.query = {1, 2}}, "query: vector has 2 values"},
      {{.query = {NAN}}, "query: vector[0] is nan"},
      {{.query = {0}}, "query: vector is all zeros"},
      {{.query_match = QueryMatch::kDot}, "query_match needs a query"},
      {{.score_weight = 1}, "score_weight needs"},
      {{.query = {1}, .score_weight = INFINITY}, "score_weight is inf"},
      {{.candidate_scores = {1}, .candidates = {"0", "1"}}, "has 1 values for 2 candidates"},
      {{.candidate_scores = {1, NAN}, .candidates = {"0", "1"}}, "candidate_scores[1] is nan"},
      {{.refine = false, .query = {1}}, "which has no query"}};
  for (const auto& [request, message] : mistakes)
    EXPECT_THAT(TrySummarize(*window, request), IsInvalid(message));
  for (const Request& request : {Request{.query = {1}}, Request{.candidates = {"0"}}}) {
    EXPECT_THAT(TrySummarize(SketchOf(data, config), request),
                Fails(absl::StatusCode::kFailedPrecondition, "keep all"));
  }
  Config kept = window->config();
  kept.capacity = 9;
  EXPECT_THAT(Resolve(kept), IsInvalid("capacity sizes a sketch"));
  kept.algorithm = Algorithm::kSfdm2;
  EXPECT_THAT(Resolve(kept), IsInvalid("does not go with keep all"));
}

}  // namespace

}  // namespace fairpick::testing
