// Each algorithm against brute force, after every element of thousands of awkward streams.

#include <algorithm>
#include <cmath>
#include <string>

#include "core/base/assert.h"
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

// The points that matter are followed by so many copies of a few of them that only nets hold them.
TEST(DefaultEngineTest, FindsTheOptimumOfNearlyAllStreamsWithFewDistinctPoints) {
  constexpr int kCopiesOfEach = 250;
  for (const bool windowed : {false, true}) {
    int cases = 0;
    int optimal = 0;
    int optimal_without_nets = 0;
    for (int seed = 0; seed < (kAssertions ? 300 : 1'000); ++seed) {
      Random random(seed);
      Trial trial = RandomTrial(Algorithm::kAuto, windowed, random);
      trial.config.epsilon.reset();
      Dataset& data = trial.data;
      Rows live = data.Range(FirstLive(trial, data.size()), data.size());
      const size_t first_copy = data.size();
      Rows order = data.All();
      for (int group = 0; group < data.GroupCount(); ++group) {
        const Rows members = data.InGroup(live, group);
        if (!members.empty()) order.insert(order.end(), kCopiesOfEach, members[0]);
      }
      data = data.Subset(order);
      if (windowed)
        trial.config.window.length =
            std::ssize(live) + static_cast<int64_t>(data.size() - first_copy);
      const auto best = BruteForce(data, live, trial.shares);
      if (!best || best->size() < 2 || data.Diversity(*best) == 0) continue;
      const auto is_optimal = [&](const Dataset& from, const Summary& summary) {
        return summary.fair() &&
               from.Diversity(RowsOf(summary)) >= data.Diversity(*best) * (1 - 1e-5);
      };
      ++cases;
      optimal += is_optimal(data, Summarize(SketchOf(data, trial.config))) ? 1 : 0;
      const Dataset copies = data.Subset(data.Range(first_copy, data.size()));
      optimal_without_nets +=
          is_optimal(copies, SelectFrom(copies, {.fairness = trial.config.fairness, .effort = 10}))
              ? 1
              : 0;
    }
    std::cout << optimal << " of " << cases << " optimal, and " << optimal_without_nets
              << " without nets\n";
    EXPECT_GE(optimal, 0.95 * cases) << (windowed ? "windowed" : "insert-only");
    EXPECT_LT(optimal_without_nets, 0.1 * cases);
  }
}

// Stretches of different scales, some of which repeat their points.
Dataset InStretches(size_t rows, Random& random) {
  Dataset data{.metric = static_cast<Metric>(random.Int(0, 2))};
  std::vector<float> point(random.OneIn(4) ? 20 : 2);
  while (data.size() < rows) {
    const double scale = std::pow(10, random.Real(-2, 1));
    const int repeats = random.OneIn(3) ? random.Int(2, 9) : 1;
    for (int left = random.Int(1, 60); left > 0; --left) {
      for (float& value : point)
        value = left % repeats == 0 || data.size() == 0
                    ? static_cast<float>(1 + scale * random.Normal())
                    : value;
      data.Add(point, 0);
    }
  }
  return data;
}

// The argument behind the window bound, which the bound alone is too loose to put to the test: at
// each guess a group has `capacity` live elements that far apart, or is covered within twice that.
TEST(DefaultEngineTest, EveryGuessHoldsAWitnessOrACover) {
  int witnesses = 0;
  int covers = 0;
  for (int seed = 0; seed < (kAssertions ? 30 : 150); ++seed) {
    Random random(seed);
    const Dataset data = InStretches(400, random);
    const int k = random.Int(2, 5);
    const int length = random.Int(k, 150);
    Sketch sketch =
        SketchFor(data, {.fairness = {.k = k}, .window = LastCount(length), .capacity = k});
    const double slack = data.metric == Metric::kAngular ? 1e-6 : 0;
    Rows pushed;
    for (size_t next = 0; next < data.size();) {
      const size_t row =
          next > 0 && random.OneIn(8) ? next - random.Int(1, std::min<int>(next, 30)) : next++;
      Push(sketch, data, pushed.emplace_back(row), row + 1);
      const int window = random.OneIn(2) ? length : random.Int(1, length);
      const Rows live(pushed.end() - std::min<ptrdiff_t>(window, std::ssize(pushed)), pushed.end());
      const Pool pool = sketch.Snapshot(0, window);
      for (const auto& rung : pool.guesses->by_group.at(Label(0)).At(0)) {
        Rows kept;
        for (const Index i : rung.state)
          kept.push_back(std::stoul(std::string((*pool.elements)[i].id)));
        if (kept.size() >= size_t(k) && data.Diversity({kept.begin(), kept.begin() + k}) + slack >=
                                            0.9999 * rung.levels.top_guess) {
          ++witnesses;
          continue;
        }
        double radius = 0;
        for (const size_t other : live) radius = std::max(radius, data.DistanceTo(other, kept));
        ASSERT_LE(radius, 2.0001 * rung.levels.bottom_guess + slack)
            << "seed " << seed << " after " << pushed.size();
        covers += radius > 0 ? 1 : 0;
      }
    }
  }
  EXPECT_GT(std::min(witnesses, covers), 5'000);
}

}  // namespace
}  // namespace fairpick::testing
