// How a sketch of the default capacity fits itself to the number of groups.

#include <algorithm>
#include <cmath>
#include <map>
#include <string>
#include <vector>

#include "core/codec/model_codec.h"
#include "core/hold/census.h"
#include "core/model/update.h"
#include "gtest/gtest.h"
#include "tests/support/datasets.h"
#include "tests/support/run.h"

namespace fairpick::testing {
namespace {

TEST(SizingTest, FewGroupsGetTheRoomOfMany) {
  const auto summary_of = [](int groups, std::optional<int> capacity) {
    return Summarize(
        SketchOf(Blobs(20'000, groups, 1), {.fairness = {.k = 16}, .capacity = capacity}));
  };
  const Summary one = summary_of(1, std::nullopt);
  EXPECT_GT(*one.diversity, 1.02 * *summary_of(1, 33).diversity);
  EXPECT_EQ(one, summary_of(1, 32));
  EXPECT_LT(one.retained, 1.3 * summary_of(8, 33).retained);
  EXPECT_LT(summary_of(8, std::nullopt).retained, 1.05 * summary_of(8, 33).retained);
}

TEST(SizingTest, ItStaysAdaptiveWhenKIsUpdatedAndStored) {
  const Config updated =
      *Updated(*Resolve(Config{.dimension = 1, .fairness = {.k = 4}}), {.fairness = {.k = 3}});
  std::string bytes;
  Encoder out(bytes);
  PutConfig(updated, out);
  Decoder in(bytes);
  EXPECT_TRUE(ReadConfig(in, /*with_fields=*/true).adaptive);
  EXPECT_TRUE(in.Finish().ok());
}

TEST(SizingTest, ACrowdWithAMaximumKeepsFewOfEachGroupAndItsFarPoints) {
  constexpr int kSellers = 700;
  Dataset data = Blobs(30'000, kSellers, 1);
  // Some come before there is a crowd, and their sellers differ.
  const Rows planted = {10, 200, 950, 5'000, 20'000};
  for (const size_t row : planted) {
    data.values[2 * row] = 100.0F * static_cast<float>(row);
    data.groups[row] = static_cast<int>(row) % kSellers + 1;
  }
  for (const int window : {0, 30'000}) {
    Config config{.fairness = {.k = 5, .max_per_group = 1}, .window = LastCount(window)};
    const Summary summary = Summarize(SketchOf(data, config));
    EXPECT_GE(*summary.diversity, 0.99 * data.Diversity(planted));
    EXPECT_EQ(CountsOf(summary).size(), 5);
    EXPECT_LT(summary.retained, 6 * kSellers);
    EXPECT_FALSE(summary.complete);
    config.capacity = 11;
    EXPECT_GT(Summarize(SketchOf(data, config)).retained, 10 * kSellers);
  }
}

TEST(SizingTest, InACrowdTheLargeGroupsGetTheirShareOfTheWindowThoughFewOfThemAreKept) {
  Dataset data = Blobs(30'000, 700, 1);
  std::map<std::string, int64_t> populations;
  for (const size_t row : data.All()) {
    if (row % 10 < 5) data.groups[row] = row % 10 < 3 ? 700 : 701;
    ++populations[Label(data.groups[row])];
  }
  const Config config{.fairness = {.k = 10, .policy = Policy::kProportional, .max_per_group = 4}};
  const Sketch sketch = SketchOf(data, config);
  EXPECT_EQ(Populations(sketch.Outline(0)), populations);
  for (const Summary& summary :
       {Summarize(sketch), SummarizeShards(data, config, [](size_t row) { return row % 3; })}) {
    GroupCounts counts = CountsOf(summary);
    EXPECT_EQ(counts.size(), 7);
    EXPECT_EQ(counts[Label(700)], 3);
    EXPECT_EQ(counts[Label(701)], 2);
  }
}

TEST(SizingTest, AGroupGetsItsRoomBackWhenTheCrowdOrTheMaximumGoes) {
  const Request whole_page{.fairness = {.quotas = ByLabel({6})}};
  const Dataset crowd = Blobs(6'000, 600, 1);
  const Dataset alone = Blobs(12'100, 1, 2);
  const Config config{.fairness = {.k = 6, .max_per_group = 1}, .window = LastCount(6'000)};
  Sketch left = SketchOf(crowd, config);
  Push(left, alone, 6'000, alone.size());
  EXPECT_GT(*Summarize(left, whole_page).diversity, 5);

  Sketch updated = SketchOf(crowd, config);
  updated.Reconfigure(*Updated(updated.config(), {.unset = {"max_per_group"}}));
  Push(updated, alone, 6'000, 6'100);
  EXPECT_GT(*Summarize(updated, whole_page).diversity, 5);
}

TEST(SizingTest, SavingAndSweepingChangeNoLaterAnswerWhileCrowdsComeAndGo) {
  for (const int window : {0, 2'000}) {
    Random random(window);
    const Config config = *Resolve(Config{
        .dimension = 2, .fairness = {.k = 6, .max_per_group = 1}, .window = LastCount(window)});
    std::unique_ptr<Holder> holders[] = {NewHolder(config), NewHolder(config)};
    for (int step = 1; step <= 15'000; ++step) {
      const int groups = step / 2'500 % 2 == 0 ? random.Int(1, 5) : 900;
      const std::string id = std::to_string(random.Int(0, 4'000));
      const std::string group = Label(random.Int(0, groups));
      const float vector[] = {static_cast<float>(random.Int(0, 40)),
                              static_cast<float>(random.Int(0, 40))};
      const ElementView element{id, group, vector, random.Int(0, 99)};
      const bool removes = random.OneIn(10);
      for (const auto& holder : holders) removes ? holder->Remove(id) : Push(*holder, {element});
      if (step % 97 == 0) holders[1] = SavedAndLoaded(*holders[1]);
      if (step % 500 != 0) continue;
      const Summary summary = Summarize(*holders[0], {.effort = 20});
      ASSERT_EQ(summary, Summarize(*holders[1], {.effort = 20})) << step;
      ASSERT_EQ(CountsOf(summary).size(), summary.elements.size());
    }
  }
}

// Points of many scales fill many nets, and so more of them wait.
TEST(SizingTest, ALoadedWindowLetsAsManyArrivalsWaitAsItDidBefore) {
  Random random(1);
  const Config config = *Resolve(
      Config{.dimension = 20, .fairness = {.k = 5}, .window = LastCount(1'000), .capacity = 10});
  std::unique_ptr<Holder> holders[] = {NewHolder(config), NewHolder(config)};
  std::vector<float> vector(config.dimension);
  for (int step = 1; step <= 2'000; ++step) {
    const double scale = std::pow(10, random.Real(-2, 2));
    for (float& value : vector) value = static_cast<float>(scale * random.Normal());
    const std::string id = std::to_string(step);
    for (const auto& holder : holders) Push(*holder, {{.id = id, .vector = vector}});
    if (step % 97 != 0) continue;
    ASSERT_EQ(Summarize(*holders[0], {.effort = 20}), Summarize(*holders[1], {.effort = 20}));
    holders[1] = SavedAndLoaded(*holders[1]);
  }
}

}  // namespace
}  // namespace fairpick::testing
