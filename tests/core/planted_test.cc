// The sketch's guarantees on long streams. A few far points are planted in a cloud, and so long ago
// that only nets can have them.

#include <algorithm>
#include <cmath>
#include <functional>
#include <string>

#include "gtest/gtest.h"
#include "tests/support/datasets.h"
#include "tests/support/run.h"

namespace fairpick::testing {
namespace {

constexpr int kPlantedGroups = 3;
constexpr int kPlanted = 6;
constexpr int kPlantedWindow = 3'000;
constexpr int kTail = 1'000;  // The last rows, of which none is planted.
constexpr double kApart = 1'000;

// Before the window come wider clouds, which fill the nets of high guesses. Every later row is
// within 1 of the origin, or planted on a circle. Those have the lowest scores.
Dataset Planted(bool windowed, size_t dimension, Random& random) {
  Dataset data;
  const auto add = [&](std::vector<float> vector, int group) {
    vector.resize(dimension);
    data.Add(vector, group);
  };
  const auto add_cloud = [&](int rows, double scale) {
    for (; rows > 0; --rows) {
      const auto draw = [&] { return static_cast<float>(scale * random.Real(-0.7, 0.7)); };
      add({draw(), draw()}, random.Int(0, kPlantedGroups - 1));
      data.scores.push_back(random.Real(0, 1));
    }
  };
  for (int i = 0; windowed && i < 4; ++i)
    add_cloud(random.Int(100, 900), std::pow(10, random.Real(0, 5)));
  const size_t end = data.size() + kPlantedWindow * 2 / 3;
  for (int i = 0; i < kPlanted; ++i) {
    add_cloud(random.Int(0, (kPlantedWindow * 2 / 3 - kTail) / kPlanted - 1),
              std::pow(10, random.Real(-3, 0)));
    const double angle = i * 2 * M_PI / kPlanted;
    add({static_cast<float>(kApart * std::cos(angle)),
         static_cast<float>(kApart * std::sin(angle))},
        i % kPlantedGroups);
    data.scores.push_back(-1);
  }
  add_cloud(static_cast<int>(end - data.size()), 1);
  // The wide clouds expire.
  if (windowed) add_cloud(kPlantedWindow / 3, 1);
  return data;
}

// A row of the table in docs/algorithms.md.
struct Promise {
  std::string name;
  Request request;
  double factor = 1;
  std::function<void(Config&)> configure = [](Config& /*config*/) {};
  bool pushes_again = false;
  size_t dimension = 2;
};

void PrintTo(const Promise& promise, std::ostream* out) { *out << promise.name; }

class PlantedTest : public ::testing::TestWithParam<Promise> {};

TEST_P(PlantedTest, TheGuaranteeHoldsAndNeedsTheNets) {
  const Promise& promise = GetParam();
  for (int seed = 0; seed < 8; ++seed) {
    SCOPED_TRACE(seed);
    Random random(seed);
    Config config{.fairness = {.k = kPlanted}, .window = LastCount(seed % 2 * kPlantedWindow)};
    if (seed % 4 < 2) config.capacity = kPlanted;
    promise.configure(config);
    const Dataset data = Planted(config.windowed(), promise.dimension, random);
    if (promise.pushes_again && config.windowed()) config.window.length *= 2;
    Sketch sketch = SketchFor(data, config);
    for (size_t row = 0; row < data.size(); ++row) {
      const RowBatch one(data, row, row + 1);
      ElementView element = one.batch()[0];
      if (config.window.timed()) element.time = static_cast<Micros>(row);
      for (int times = promise.pushes_again ? 2 : 1; times > 0; --times)
        Push(sketch, {element}, static_cast<Micros>(row));
    }
    const double bound = promise.factor * kApart * (1 - *sketch.config().epsilon) /
                         (config.windowed() ? 7 * kPlantedGroups + 6 : 3 * kPlantedGroups + 2);
    const Summary summary =
        Summarize(sketch, promise.request, static_cast<Micros>(data.size() - 1));
    EXPECT_TRUE(summary.fair());
    EXPECT_GE(data.Diversity(RowsOf(summary)), bound);
    for (const size_t row : RowsOf(summary)) EXPECT_LE(data.size() - row, kPlantedWindow);

    // The newest and the best-scored are all that a sketch without nets has.
    const Request planted{.fairness = {.k = static_cast<int>(summary.elements.size())},
                          .effort = 100};
    Rows listed =
        data.Range(data.size() - std::min<size_t>(data.size(), kPlantedWindow), data.size());
    std::erase_if(listed,
                  [&](size_t row) { return row < data.size() - kTail && data.scores[row] < 0.9; });
    EXPECT_LT(*SelectFrom(data.Subset(listed), planted).diversity, bound / 2);
  }
}

void WithClock(Window::Kind kind, Config& config) { config.window = {kind, kPlantedWindow}; }

const Promise kPromises[] = {
    {"Defaults"},
    {"NoEffort", {.effort = 0}},
    {"NoRefine", {.refine = false}},
    {"ShorterWindow",
     {.window_count = kPlantedWindow},
     1,
     [](Config& config) { config.window = LastCount(2 * kPlantedWindow); }},
    {"AnotherK", {.fairness = {.k = 3}}},
    {"Quotas", {.fairness = {.quotas = ByLabel({2, 0, 2})}}},
    {"PolicyNone", {.fairness = {.policy = Policy::kNone}}},
    {"Proportional", {.fairness = {.policy = Policy::kProportional}}},
    {"Bounds",
     {.fairness =
          {.k = 5, .policy = Policy::kNone, .min_counts = {{Label(1), 2}}, .max_per_group = 2}}},
    {"ServerClock", {}, 1, std::bind_front(WithClock, Window::Kind::kServerClock)},
    {"ElementClock", {}, 1, std::bind_front(WithClock, Window::Kind::kElementClock)},
    {.name = "PushedAgain", .pushes_again = true},
    {.name = "LongVectors", .dimension = 20},
    {"Weight", {.diversity_weight = 0.5}, 0.5},
    {"Seed", {.seed = 7}, 0.95},
    {"PinnedLadder",
     {},
     1,
     [](Config& config) { config.min_distance = kApart / 7, config.max_distance = kApart; }},
};

INSTANTIATE_TEST_SUITE_P(Rows, PlantedTest, ::testing::ValuesIn(kPromises),
                         ::testing::PrintToStringParamName());

TEST(PlantedScoresTest, WeightZeroGivesTheTopScoresOfALongWindow) {
  for (const int window : {0, 8'000}) {
    const Dataset data = Scored(Blobs(20'000, 1, 1), 1);
    Rows best = data.Range(window > 0 ? data.size() - window : 0, data.size());
    std::ranges::sort(best, std::greater(), [&](size_t row) { return data.scores[row]; });
    best.resize(10);
    const Sketch sketch =
        SketchOf(data, {.fairness = {.k = 10}, .window = LastCount(window), .capacity = 10});
    EXPECT_EQ(RowsOf(Summarize(sketch, {.diversity_weight = 0})), best);
  }
}

}  // namespace
}  // namespace fairpick::testing
