#include <algorithm>
#include <functional>
#include <iostream>
#include <set>
#include <vector>

#include "gtest/gtest.h"
#include "tests/reference/brute_force.h"
#include "tests/support/datasets.h"
#include "tests/support/matchers.h"
#include "tests/support/run.h"

namespace fairpick::testing {
namespace {

using ::testing::Contains;
using ::testing::ElementsAre;
using ::testing::Not;

// G as fairpick.proto defines it, with the best score capped at the second best.
double TotalGain(std::vector<double> scores, size_t k) {
  std::sort(scores.rbegin(), scores.rend());
  const double last = scores[std::min(scores.size(), 10 * k) - 1];
  double total = 0;
  for (size_t i = 0; i < k; ++i) total += std::min(scores[i], scores[1]) - last;
  return total;
}

Request Dial(double share, int k = 10) {
  return {.fairness = {.k = k, .policy = Policy::kNone}, .relevance_share = share};
}

TEST(RelevanceShareTest, KeepsTheBudgetAndNearlyReachesTheOptimumWithinIt) {
  int cases = 0;
  double shares_of_optimum = 0;
  double shares_of_top_page = 0;
  for (int seed = 0; seed < 400; ++seed) {
    Random random(seed);
    Dataset data = Scored(seed % 2 == 0 ? Blobs(15, 3, seed) : Embeddings(15, 20, 3, seed), seed);
    data.metric = static_cast<Metric>(seed % 3);
    const reference::Shares shares{4, {1, random.Int(0, 1), 0}, {2, 2, random.Int(1, 3)}};
    const double share = random.Real(0.3, 1);
    const size_t best_row = std::ranges::max_element(data.scores) - data.scores.begin();
    Rows top;
    ForEachFairSet(data, data.All(), shares, [&](const Rows& set) {
      if (top.empty() || data.TotalScore(set) > data.TotalScore(top)) top = set;
    });
    if (top.empty()) continue;
    const double least = data.TotalScore(top) - (1 - share) * TotalGain(data.scores, 4);
    double optimum = 0;
    ForEachFairSet(data, data.All(), shares, [&](const Rows& set) {
      if (data.TotalScore(set) < least || std::ranges::count(set, best_row) == 0) return;
      optimum = std::max(optimum, data.Diversity(set));
    });

    const Rows page = RowsOf(SelectFrom(data, {.fairness = {.k = 4,
                                                            .policy = Policy::kNone,
                                                            .min_counts = ByLabel(shares.least),
                                                            .max_counts = ByLabel(shares.most)},
                                               .relevance_share = share}));
    ASSERT_TRUE(BruteForce(data, page, shares)) << seed;
    ASSERT_GE(data.TotalScore(page), least - 1e-9) << seed;
    ASSERT_EQ(page[0], best_row) << seed;
    ++cases;
    shares_of_optimum += data.Diversity(page) / optimum;
    shares_of_top_page += data.Diversity(top) / optimum;
  }
  std::cout << "share of the optimum: " << shares_of_optimum / cases << " in " << cases
            << " cases\n";
  EXPECT_GE(shares_of_optimum / cases, 0.99);
  EXPECT_LT(shares_of_top_page / cases, 0.8);
}

class ManyCandidatesTest : public ::testing::Test {
 protected:
  Dataset data_ = Scored(Embeddings(600, 24, 4, 1), 1);
  const Rows top_ = RowsOf(SelectFrom(data_, Dial(1)));
};

TEST_F(ManyCandidatesTest, RunsFromTheTopScoresToAVariedPage) {
  std::vector<double> sorted = data_.scores;
  std::sort(sorted.rbegin(), sorted.rend());
  sorted.resize(10);
  EXPECT_EQ(SelectFrom(data_, Dial(1)).relevance, sorted);
  double diversity = data_.Diversity(top_);
  for (const double share : {0.9, 0.6, 0.0}) {
    const Summary summary = SelectFrom(data_, Dial(share));
    EXPECT_GT(*summary.diversity, diversity);
    EXPECT_LE(data_.TotalScore(top_) - data_.TotalScore(RowsOf(summary)),
              (1 - share) * TotalGain(data_.scores, 10));
    diversity = *summary.diversity;
  }
}

TEST_F(ManyCandidatesTest, IgnoresShiftAndScale) {
  for (const bool coarse : {false, true}) {
    if (coarse) std::ranges::for_each(data_.scores, [](double& s) { s = std::round(4 * s); });
    for (const auto& [scale, shift] : {std::pair(1e-20, 0.0), {3, 1e6}, {1e25, -7e25}}) {
      Dataset moved = data_;
      for (double& score : moved.scores) score = scale * score + shift;
      for (const double share : {1.0, 0.9, 0.5}) {
        EXPECT_EQ(RowsOf(SelectFrom(moved, Dial(share))), RowsOf(SelectFrom(data_, Dial(share))));
      }
    }
  }
}

TEST_F(ManyCandidatesTest, BoostsAndPlaceholdersDoNotSetTheBudget) {
  const Dataset few = data_.Subset(data_.Range(0, 60));
  const Rows page = RowsOf(SelectFrom(few, Dial(0.8)));
  for (const double outlier : {1e3, 1e30}) {
    Dataset boosted = few;
    boosted.scores[page[0]] = outlier;
    EXPECT_EQ(RowsOf(SelectFrom(boosted, Dial(0.8))), page);
    boosted.scores[page[1]] = outlier / 2;
    const Rows twice = RowsOf(SelectFrom(boosted, Dial(0.8)));
    EXPECT_EQ(twice[1], page[1]);
    EXPECT_GE(few.TotalScore(twice),
              few.TotalScore(RowsOf(SelectFrom(few, Dial(1)))) - 0.2 * TotalGain(few.scores, 10));
    for (const size_t placeholders : {1, 300}) {
      Dataset padded = data_.Subset(data_.Range(0, 60 + placeholders));
      std::fill(padded.scores.begin() + 60, padded.scores.end(), -outlier);
      EXPECT_EQ(RowsOf(SelectFrom(padded, Dial(0.8))), page);
    }
  }
}

TEST_F(ManyCandidatesTest, ReachesPastAGroupThatHasAllTheBestScores) {
  for (const size_t row : data_.InGroup(data_.All(), 0)) data_.scores[row] += 8;
  ASSERT_GT(data_.InGroup(data_.All(), 0).size(), 80);
  for (const Fairness& fairness :
       {Fairness{.k = 8}, {.k = 8, .policy = Policy::kNone, .max_per_group = 2}}) {
    const Summary top = SelectFrom(data_, {.fairness = fairness, .relevance_share = 1});
    const Summary varied = SelectFrom(data_, {.fairness = fairness, .relevance_share = 0.3});
    EXPECT_EQ(CountsOf(varied), ByLabel({2, 2, 2, 2}));
    EXPECT_GT(*varied.diversity, *top.diversity);
    EXPECT_EQ(IdsOf(top), IdsOf(SelectFrom(data_, {.fairness = fairness, .diversity_weight = 0})));
  }
}

TEST_F(ManyCandidatesTest, KeepsAPinOfAnyScore) {
  const size_t worst = std::ranges::min_element(data_.scores) - data_.scores.begin();
  Request request = Dial(0.9);
  request.include = {std::to_string(worst)};
  const Rows page = RowsOf(SelectFrom(data_, request));
  EXPECT_EQ(page.front(), top_[0]);
  EXPECT_EQ(page.back(), worst);
}

TEST_F(ManyCandidatesTest, ChoosesAmongAllThatTie) {
  for (const size_t row : data_.All()) data_.scores[row] = row < 500 ? 5 : 4;
  const Rows page = RowsOf(SelectFrom(data_, Dial(1)));
  EXPECT_EQ(data_.TotalScore(page), 50);
  Dataset tied = data_.Subset(data_.Range(0, 500));
  EXPECT_GE(data_.Diversity(page),
            0.95 * *SelectFrom(tied, {.fairness = Dial(1).fairness, .effort = 2'000}).diversity);
  EXPECT_EQ(IdsOf(SelectFrom(tied, Dial(0.9))),
            IdsOf(SelectFrom(tied, {.fairness = Dial(1).fairness})));
}

TEST_F(ManyCandidatesTest, SeedsGiveDifferentPagesWithinTheBudget) {
  constexpr int kUsers = 30;
  std::vector<std::set<std::string>> pages;
  double diversity = 0;
  for (uint64_t seed = 0; seed < kUsers; ++seed) {
    Request request = Dial(0.9);
    request.seed = seed;
    const Summary summary = SelectFrom(data_, request);
    EXPECT_EQ(summary, SelectFrom(data_, request));
    EXPECT_EQ(RowsOf(summary)[0], top_[0]);
    EXPECT_LE(data_.TotalScore(top_) - data_.TotalScore(RowsOf(summary)),
              0.1 * TotalGain(data_.scores, 10));
    pages.push_back(IdsOf(summary));
    diversity += *summary.diversity / kUsers;
  }
  double shared = 0;
  for (int user = 1; user < kUsers; ++user) {
    for (const std::string& id : pages[user])
      shared += pages[user - 1].contains(id) ? 0.1 / (kUsers - 1) : 0;
  }
  diversity /= *SelectFrom(data_, Dial(0.9)).diversity;
  std::cout << "shared between users: " << shared << ", share of diversity: " << diversity << "\n";
  EXPECT_GE(std::set(pages.begin(), pages.end()).size(), 25);
  EXPECT_LE(shared, 0.7);
  EXPECT_GE(diversity, 0.85);
}

TEST_F(ManyCandidatesTest, TheNextPageKeepsAwayFromTheLast) {
  const auto gap_to = [&](const Rows& before, const Rows& page) {
    double gap = data_.Diversity(page);
    for (const size_t row : page) gap = std::min(gap, data_.DistanceTo(row, before));
    return gap;
  };
  for (Request request : {Dial(0.5, 5),
                          Request{.fairness = {.k = 4}},
                          {.fairness = {.k = 4}, .seed = 1},
                          {.fairness = {.k = 4}, .diversity_weight = 0.9}}) {
    const Summary first = SelectFrom(data_, request);
    for (const std::string& id : IdsOf(first)) request.exclude.push_back(id);
    const Rows excluded = RowsOf(SelectFrom(data_, request));
    request.away_from.swap(request.exclude);
    request.away_from.emplace_back("never pushed");
    const Summary next = SelectFrom(data_, request);
    EXPECT_THAT(next.missing, ElementsAre("never pushed"));
    EXPECT_EQ(next.elements.size(), first.elements.size());
    EXPECT_NEAR(*next.diversity, data_.Diversity(RowsOf(next)), 1e-5);
    EXPECT_GT(gap_to(RowsOf(first), RowsOf(next)), gap_to(RowsOf(first), excluded));
  }
}

TEST(AwayFromTest, CountsForOneElementAndTakesNoPlaceOfItsGroup) {
  const Dataset data = Line({{0, 0}, {1, 0}, {6, 0}, {9, 0}, {10, 1}});
  const Summary summary =
      SelectFrom(data, {.fairness = {.quotas = ByLabel({1})}, .away_from = {"0", "4"}});
  EXPECT_THAT(RowsOf(summary), ElementsAre(2));
  EXPECT_EQ(summary.diversity, std::nullopt);
  EXPECT_TRUE(SelectFrom(Line({{0}}), {.fairness = {.k = 1}, .away_from = {"0"}}).elements.empty());
}

TEST_F(ManyCandidatesTest, WorksOnASketchAndRefusesContradictions) {
  const Sketch sketch = SketchOf(data_, {.fairness = Dial(1).fairness, .capacity = 100});
  EXPECT_EQ(RowsOf(Summarize(sketch, Dial(0.8))), RowsOf(SelectFrom(data_, Dial(0.8))));
  EXPECT_THAT(RowsOf(Summarize(sketch, {.away_from = {std::to_string(top_[0])}})),
              Not(Contains(top_[0])));
  const std::pair<Request, std::string> cases[] = {
      {Dial(1.5), "relevance_share is 1.5, must be from 0 to 1"},
      {Dial(std::nan("")), "relevance_share is nan"},
      {{.diversity_weight = 0.5, .relevance_share = 0.9}, "set only one"},
      {{.refine = false, .relevance_share = 0.9}, "no_refine"},
      {{.refine = false, .away_from = {"1"}}, "no_refine"},
      {{.include = {"1"}, .away_from = {"1"}}, "both included and in away_from"},
      {{.away_from = std::vector<std::string>(1'001, "1")}, "away_from is 1001"}};
  for (const auto& [request, reason] : cases)
    EXPECT_THAT(TrySummarize(sketch, request), IsInvalid(reason));
  EXPECT_THAT(TrySummarize(SketchOf(data_, {.fairness = {.k = 10}, .algorithm = Algorithm::kSfdm2}),
                           Dial(0.9)),
              IsInvalid("SFDM2 does not keep"));
}

TEST(RelevanceShareTest, DiversityDecidesAmongTheBestScoresToo) {
  const Dataset data = Line({{5, 0, 5}, {5, 0, 5}, {0, 0, 5}, {12, 0, 5}, {3, 0, 4.99}, {4, 0, 1}});
  for (Request request :
       {Dial(1, 2), Dial(0.9, 2), Request{.fairness = {.k = 2}, .diversity_weight = 0}}) {
    EXPECT_EQ(IdsOf(SelectFrom(data, request)), (std::set<std::string>{"2", "3"}));
    request.away_from = {"0"};
    EXPECT_EQ(IdsOf(SelectFrom(data, request)), (std::set<std::string>{"2", "3"}));
  }
}

TEST(DiversityWeightTest, ADistantElementIsNotForcedOntoThePage) {
  const Dataset data = Line({{0, 0, 10}, {1, 0, 9}, {2, 0, 8}, {3, 0, 1}, {1'000, 0, 0}});
  EXPECT_THAT(RowsOf(SelectFrom(data, {.fairness = {.k = 3}, .diversity_weight = 0.05})),
              ElementsAre(0, 1, 2));
}

TEST(DiversityWeightTest, AnOutlierScoreDoesNotDrownTheRest) {
  std::vector<Spot> spots;
  for (int i = 1; i <= 20; ++i) spots.push_back({static_cast<float>(i * 8 % 21), 0, i * 0.05});
  for (const double outlier : {-1e3, -1e30, 1e3, 1e30}) {
    Dataset data = Line(spots);
    data.Add(std::vector{10.5F}, 0);
    data.scores.push_back(outlier);
    for (uint64_t seed = 0; seed < 20; ++seed) {
      const Summary summary =
          SelectFrom(data, {.fairness = {.k = 3}, .seed = seed, .diversity_weight = 0.3});
      EXPECT_EQ(summary.relevance[0] == outlier, outlier > 0);
      EXPECT_GE(summary.relevance[2], 0.79) << outlier << " " << seed;
    }
  }
}

}  // namespace

}  // namespace fairpick::testing
