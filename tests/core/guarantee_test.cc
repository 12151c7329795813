// Each algorithm against brute force, after every element of thousands of awkward streams.

#include <algorithm>
#include <string>

#include "gtest/gtest.h"
#include "tests/reference/brute_force.h"
#include "tests/support/datasets.h"
#include "tests/support/run.h"

namespace fairpick::testing {
namespace {

using reference::Shares;

struct Subject {
  std::string name;
  Algorithm algorithm;
  bool windowed;
  // The guarantee is (1 - epsilon) / (per_group * m + constant).
  int per_group;
  int constant;
  Request request;
};

void PrintTo(const Subject& subject, std::ostream* out) { *out << subject.name; }

struct Trial {
  Dataset data;
  Config config;
  Shares shares;
};

Trial RandomTrial(Algorithm algorithm, bool windowed, Random& random) {
  const int groups = TakesTwoGroups(algorithm) ? 2 : random.Int(1, 3);
  Trial trial{Awkward(random.Int(6, windowed ? 40 : 18), groups, random)};
  std::vector<int> quotas(groups);
  for (int& quota : quotas) quota = random.Int(random.OneIn(8) ? 0 : 1, groups == 3 ? 2 : 3);
  quotas[0] = std::max(quotas[0], 1);
  trial.shares = Shares::Exactly(quotas);
  Fairness& fairness = trial.config.fairness;
  if (IgnoresGroups(algorithm) || (!TakesTwoGroups(algorithm) && random.OneIn(4))) {
    fairness = {.k = trial.shares.k, .policy = Policy::kNone};
    for (int group = 0; group < groups; ++group) {
      const int slack = IgnoresGroups(algorithm) ? trial.shares.k : 1;
      trial.shares.least[group] = std::max(0, quotas[group] - slack);
      trial.shares.most[group] += slack;
    }
    if (!IgnoresGroups(algorithm)) {
      fairness.min_counts = ByLabel(trial.shares.least);
      fairness.max_counts = ByLabel(trial.shares.most);
    }
  } else {
    fairness.quotas = ByLabel(quotas);
  }
  trial.config.algorithm = algorithm;
  trial.config.window = LastCount(windowed ? random.Int(trial.shares.k, 14) : 0);
  trial.config.epsilon = random.Real(0.1, 0.5);
  return trial;
}

size_t FirstLive(const Trial& trial, size_t end) {
  return trial.config.windowed() ? end - std::min<size_t>(end, trial.config.window.length) : 0;
}

class GuaranteeTest : public ::testing::TestWithParam<Subject> {};

TEST_P(GuaranteeTest, HoldsAtEveryStep) {
  const Subject& subject = GetParam();
  for (int seed = 0; seed < 1'000; ++seed) {
    Random random(seed);
    Trial trial = RandomTrial(subject.algorithm, subject.windowed, random);
    if (subject.algorithm == Algorithm::kAuto)
      trial.config.capacity = trial.shares.k;  // The least.
    const Dataset& data = trial.data;
    const double share =
        (1 - *trial.config.epsilon) /
        (subject.per_group * static_cast<int>(trial.shares.least.size()) + subject.constant);
    Sketch sketch = SketchFor(data, trial.config);
    for (size_t end = 1; end <= data.size(); ++end) {
      SCOPED_TRACE(::testing::Message() << "seed " << seed << " after " << end);
      Push(sketch, data, end - 1, end);
      const Summary summary = Summarize(sketch, subject.request);
      const Rows rows = RowsOf(summary);
      const auto best = BruteForce(data, data.Range(FirstLive(trial, end), end), trial.shares);
      ASSERT_EQ(summary.fair(), best.has_value());
      ASSERT_EQ(IdsOf(summary).size(), rows.size());
      for (const size_t row : rows) ASSERT_GE(row, FirstLive(trial, end));
      if (!best) continue;
      ASSERT_EQ(rows.size(), best->size());
      ASSERT_TRUE(BruteForce(data, rows, trial.shares)) << "the quotas are not met";
      if (rows.size() < 2) continue;
      const double slack = data.metric == Metric::kAngular ? 1e-6 : 0;
      ASSERT_NEAR(*summary.diversity, data.Diversity(rows), 1e-5 * *summary.diversity + slack);
      ASSERT_GE(data.Diversity(rows) + slack, share * data.Diversity(*best) * (1 - 1e-5));
    }
  }
}

const Subject kSubjects[] = {
    {"Sdm", Algorithm::kSdm, false, 0, 2, {.refine = false}},
    {"Sfdm1", Algorithm::kSfdm1, false, 0, 4, {.refine = false}},
    {"Sfdm2", Algorithm::kSfdm2, false, 3, 2, {.refine = false}},
    {"Swdm", Algorithm::kSwdm, true, 0, 10, {.refine = false}},
    {"Swfdm1", Algorithm::kSwfdm1, true, 0, 20, {.refine = false}},
    {"Swfdm2", Algorithm::kSwfdm2, true, 30, 20, {.refine = false}},
    {"AutoUnrefined", Algorithm::kAuto, false, 3, 2, {.refine = false}},
    {"AutoWindowUnrefined", Algorithm::kAuto, true, 7, 6, {.refine = false}},
    {"SdmNoEffort", Algorithm::kSdm, false, 0, 2, {.effort = 0}},
    {"Sfdm1NoEffort", Algorithm::kSfdm1, false, 0, 4, {.effort = 0}},
    {"Swfdm1NoEffort", Algorithm::kSwfdm1, true, 0, 20, {.effort = 0}},
    {"Swfdm2NoEffort", Algorithm::kSwfdm2, true, 30, 20, {.effort = 0}},
    {"AutoNoEffort", Algorithm::kAuto, false, 3, 2, {.effort = 0}},
    {"AutoWindowNoEffort", Algorithm::kAuto, true, 7, 6, {.effort = 0}},
    {"Auto", Algorithm::kAuto, false, 3, 2, {.effort = 100}},
    {"AutoWindow", Algorithm::kAuto, true, 7, 6, {.effort = 100}},
};

INSTANTIATE_TEST_SUITE_P(Algorithms, GuaranteeTest, ::testing::ValuesIn(kSubjects),
                         ::testing::PrintToStringParamName());

TEST(DefaultEngineTest, FindsTheOptimumOfNearlyAllSmallStreams) {
  for (const bool windowed : {false, true}) {
    int cases = 0;
    int optimal = 0;
    for (int seed = 0; seed < 2'000; ++seed) {
      Random random(seed);
      Trial trial = RandomTrial(Algorithm::kAuto, windowed, random);
      trial.config.epsilon.reset();
      const Dataset& data = trial.data;
      const auto best =
          BruteForce(data, data.Range(FirstLive(trial, data.size()), data.size()), trial.shares);
      if (!best || best->size() < 2) continue;
      const double found = data.Diversity(RowsOf(Summarize(SketchOf(data, trial.config))));
      ++cases;
      optimal += found >= data.Diversity(*best) * (1 - 1e-5) ? 1 : 0;
    }
    std::cout << optimal << " of " << cases << " optimal\n";
    EXPECT_GE(optimal, 0.95 * cases) << (windowed ? "windowed" : "insert-only");
  }
}

// The argument behind the window bound, which the bound alone is too loose to put to the test: at
// each guess a group has `capacity` live elements that far apart, or is covered within twice that.
TEST(DefaultEngineTest, EveryGuessHoldsAWitnessOrACover) {
  for (int seed = 0; seed < 300; ++seed) {
    Random random(seed);
    const Dataset data = Awkward(80, 1, random);
    const int k = random.Int(2, 4);
    const size_t window = random.Int(k, 40);
    Sketch sketch = SketchFor(
        data, {.fairness = {.k = k}, .window = LastCount(static_cast<int>(window)), .capacity = k});
    const double slack = data.metric == Metric::kAngular ? 1e-6 : 0;
    for (size_t end = 1; end <= data.size(); ++end) {
      Push(sketch, data, end - 1, end);
      const Pool pool = sketch.Snapshot(0);
      for (const auto& rung : pool.guesses->by_group.at(Label(0)).At(0)) {
        Rows kept;
        for (const Index i : rung.state)
          kept.push_back(std::stoul(std::string((*pool.elements)[i].id)));
        double radius = 0;
        for (const size_t row : data.Range(end - std::min(end, window), end)) {
          radius = std::max(radius, data.DistanceTo(row, kept));
        }
        if (radius <= 2.0001 * rung.levels.bottom_guess + slack) continue;
        ASSERT_GE(kept.size(), k) << "seed " << seed << " after " << end;
        kept.resize(k);
        ASSERT_GE(data.Diversity(kept) + slack, 0.9999 * rung.levels.top_guess) << "seed " << seed;
      }
    }
  }
}

}  // namespace
}  // namespace fairpick::testing
