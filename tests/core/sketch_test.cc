#include <malloc.h>

#include <algorithm>
#include <cmath>
#include <set>
#include <string>
#include <vector>

#include "core/model/limits.h"
#include "core/sketch/top_scored.h"
#include "gtest/gtest.h"
#include "tests/reference/plain_sketch.h"
#include "tests/support/datasets.h"
#include "tests/support/matchers.h"
#include "tests/support/run.h"

namespace fairpick::testing {
namespace {

using reference::PlainSketch;
using ::testing::ElementsAre;

std::optional<Guesses> OfGroup(const Pool& pool, int group) {
  const auto found = pool.guesses->by_group.find(Label(group));
  return found == pool.guesses->by_group.end() ? std::nullopt : std::optional(found->second);
}

std::set<size_t> RowsAt(const Pool& pool, const Guesses& guesses, Level row, Level level) {
  std::set<size_t> rows;
  for (const Index i : guesses.At(row).At(level))
    rows.insert(std::stoul(std::string((*pool.elements)[i].id)));
  return rows;
}

// Whole coordinates make float and double agree on every distance, ties included.
Dataset OnALattice(size_t rows, size_t dimension, Random& random) {
  Dataset data{.metric = random.OneIn(2) ? Metric::kEuclidean : Metric::kManhattan};
  std::vector<float> point(dimension);
  while (data.size() < rows) {
    const int reach = random.Int(1, dimension > 3 ? 3 : 12);
    for (float& value : point) value = static_cast<float>(random.Int(-reach, reach));
    data.Add(point, random.OneIn(3) ? 1 : 0);
  }
  return data;
}

void ExpectEqualsPlain(Algorithm algorithm, int window, int seed) {
  SCOPED_TRACE(::testing::Message() << Name(algorithm) << " seed " << seed);
  Random random(seed);
  const Dataset data = OnALattice(150, seed % 3 == 0 ? 20 : 2, random);
  const std::vector<int> quotas = {random.Int(1, 3), random.Int(1, 3)};
  const int k = quotas[0] + quotas[1];
  Config config{.fairness = {.k = k},
                .window = LastCount(window),
                .algorithm = algorithm,
                .epsilon = 0.3,
                .min_distance = 1,
                .max_distance = 40};
  if (!IgnoresGroups(algorithm)) config.fairness.quotas = ByLabel(quotas);
  if (algorithm == Algorithm::kAuto) config.capacity = k + 1;
  Sketch sketch = SketchFor(data, config);

  const std::vector<double> guesses = reference::PinnedGuesses(1, 40, 0.3);
  const auto shape = window == 0 ? PlainSketch::Shape::kInsertOnly : PlainSketch::Shape::kGrid;
  const auto fresh = [&](int group) {
    const int capacity =
        group < 2 && TakesTwoGroups(algorithm) ? quotas[group] : *sketch.config().capacity;
    return std::make_unique<PlainSketch>(data, shape, guesses, capacity);
  };
  std::unique_ptr<PlainSketch> plain[] = {fresh(0), fresh(1), fresh(2)};  // The last is blind.

  for (size_t row = 0; row < data.size(); ++row) {
    const size_t first_live = window > 0 ? row + 1 - std::min<size_t>(row + 1, window) : 0;
    const int group = data.groups[row];
    if (data.InGroup(data.Range(first_live, row), group).empty()) plain[group] = fresh(group);
    plain[group]->Offer(row);
    plain[2]->Offer(row);
    Push(sketch, data, row, row + 1);

    const Pool pool = sketch.Snapshot(0);
    const std::optional<Guesses> of_group = OfGroup(pool, group);
    ASSERT_EQ(of_group.has_value(), !IgnoresGroups(algorithm));
    ASSERT_EQ(pool.guesses->blind.has_value(), algorithm != Algorithm::kAuto);
    const auto levels = static_cast<Level>(guesses.size());
    for (Level lambda = 0; lambda < (shape == PlainSketch::Shape::kGrid ? levels : 1); ++lambda) {
      for (Level mu = 0; mu < levels; ++mu) {
        for (const auto& [tuned, index] :
             {std::pair(&of_group, group), {&pool.guesses->blind, 2}}) {
          if (!*tuned) continue;
          ASSERT_EQ(RowsAt(pool, **tuned, lambda, mu),
                    plain[index]->Candidates(lambda, mu, first_live))
              << "row " << row << " lambda " << lambda << " mu " << mu;
        }
      }
    }
  }
}

TEST(SketchTest, EqualsThePlainVersionOnAPinnedLadder) {
  for (int seed = 0; seed < 30 && !HasFailure(); ++seed) {
    for (const Algorithm algorithm :
         {Algorithm::kAuto, Algorithm::kSdm, Algorithm::kSfdm1, Algorithm::kSfdm2}) {
      ExpectEqualsPlain(algorithm, 0, seed);
    }
    for (const Algorithm algorithm : {Algorithm::kSwdm, Algorithm::kSwfdm1, Algorithm::kSwfdm2}) {
      ExpectEqualsPlain(algorithm, 6 + 2 * seed, seed);
    }
  }
}

TEST(SketchTest, FindsTheRangeThatAVeryWideLadderWouldHave) {
  for (int seed = 0; seed < 50; ++seed) {
    Random random(seed);
    Dataset data = Awkward(60, 1, random);
    data.metric = Metric::kEuclidean;
    const Pool pool =
        SketchOf(data, {.fairness = {.k = 3}, .epsilon = 0.5, .capacity = 5}).Snapshot(0);
    constexpr Level kLowest = -90;
    const auto guesses = reference::PinnedGuesses(std::ldexp(1, kLowest), 1e25, 0.5);
    PlainSketch plain(data, PlainSketch::Shape::kInsertOnly, guesses, 5);
    for (const size_t row : data.All()) plain.Offer(row);
    const Guesses& found = pool.guesses->by_group.at(Label(0));
    if (found.At(0).size() >= 32) continue;  // At the bound on its depth.
    for (size_t j = 0; j < guesses.size(); ++j) {
      ASSERT_EQ(RowsAt(pool, found, 0, kLowest + static_cast<Level>(j)), plain.Candidates(0, j, 0));
    }
  }
}

TEST(SketchTest, BoundsTheLaddersDepthAndKeepsItsTop) {
  Dataset data;
  for (double x = 1e-25; x < 1e25; x *= 1.2) data.Add(std::vector{static_cast<float>(x)}, 0);
  for (const int window : {0, 1'000}) {
    const Sketch sketch = SketchOf(data, {.fairness = {.k = 3}, .window = LastCount(window)});
    const Pool pool = sketch.Snapshot(0);
    EXPECT_LE(pool.guesses->by_group.at(Label(0)).At(0).size(), Scale(sketch.config()).max_depth());
    EXPECT_GT(*Summarize(sketch).diversity, 0.4 * data.values.back());
  }
}

TEST(SketchTest, AnswersForARareTightGroup) {
  Random random(1);
  Dataset data;
  for (int i = 1; i <= 3'000; ++i) {
    const bool rare = i % 40 == 0;
    const auto draw = [&] {
      return static_cast<float>(rare ? 5 + 0.2 * random.Normal() : random.Real(0, 10));
    };
    data.Add(std::vector{draw(), draw()}, rare ? 1 : 0);
  }
  for (const Algorithm algorithm : {Algorithm::kAuto, Algorithm::kSwfdm1, Algorithm::kSwfdm2}) {
    Sketch sketch = SketchFor(data, {.fairness = {.quotas = ByLabel({5, 1})},
                                     .window = LastCount(300),
                                     .algorithm = algorithm,
                                     .min_distance = 1,
                                     .max_distance = 8});
    for (size_t end = 100; end <= data.size(); end += 100) {
      Push(sketch, data, end - 100, end);
      const Pool pool = sketch.Snapshot(0);
      const Guesses& rare = pool.guesses->by_group.at(Label(1));
      for (Level level = 0; level < 8; ++level) ASSERT_FALSE(rare.At(level).At(level).empty());
      const Summary summary = Summarize(sketch, {.refine = false});
      ASSERT_EQ(CountsOf(summary), ByLabel({5, 1}));
      ASSERT_GT(*summary.diversity, 1.5);
    }
  }
}

TEST(SketchTest, MeetsQuotasFromEqualVectors) {
  Dataset data;
  for (int i = 0; i < 50; ++i) data.Add(std::vector<float>{1, 2}, i % 2);
  for (const Algorithm algorithm : {Algorithm::kAuto, Algorithm::kSfdm1, Algorithm::kSwfdm2}) {
    const Summary summary =
        Summarize(SketchOf(data, {.fairness = {.quotas = ByLabel({3, 2})},
                                  .window = LastCount(algorithm == Algorithm::kSwfdm2 ? 10 : 0),
                                  .algorithm = algorithm}),
                  {.refine = false});
    EXPECT_EQ(CountsOf(summary), ByLabel({3, 2}));
    EXPECT_EQ(summary.diversity, 0);
  }
}

// With k_i = 1, a lone far element must stay available until it expires, whatever rotates
// meanwhile.
TEST(SketchTest, RotationWithAQuotaOfOneKeepsCovering) {
  Dataset data;
  for (int i = 0; i < 60; ++i) data.Add(std::vector{i % 10 == 4 ? 100.0F : 0.0F}, i % 2);
  Sketch sketch = SketchFor(data, {.fairness = {.quotas = ByLabel({1, 1})},
                                   .window = LastCount(10),
                                   .algorithm = Algorithm::kSwfdm1});
  Push(sketch, data, 0, 5);
  for (size_t row = 5; row < data.size(); ++row) {
    Push(sketch, data, row, row + 1);
    ASSERT_EQ(Summarize(sketch, {.refine = false}).diversity, 100) << row;
  }
}

TEST(SketchTest, GivesTheSameAnswerAtAnyScaleAndOffset) {
  Random random(1);
  const Dataset lattice = OnALattice(300, 2, random);
  const Config config{.fairness = {.k = 4}, .window = LastCount(200), .epsilon = 0.5};
  const Summary usual = Summarize(SketchOf(lattice, config));
  for (const auto& [exponent, offset] : {std::pair(-100, 0.0F), {90, 0.0F}, {7, 0x1p30F}}) {
    Dataset moved = lattice;
    for (float& value : moved.values) value = std::ldexp(value, exponent) + offset;
    const Summary summary = Summarize(SketchOf(moved, config));
    EXPECT_EQ(RowsOf(summary), RowsOf(usual)) << exponent;
    EXPECT_DOUBLE_EQ(*summary.diversity, std::ldexp(*usual.diversity, exponent));
  }
}

void PushOne(Sketch& sketch, const std::string& id, const std::string& group, float x) {
  Push(sketch, {{.id = id, .group = group, .vector = {&x, 1}}});
}

TEST(SketchTest, APushAgainRenewsOrReplaces) {
  Sketch sketch(*Resolve(Config{.dimension = 1, .fairness = {.k = 3}, .window = LastCount(3)}));
  PushOne(sketch, "a", "x", 0);
  PushOne(sketch, "b", "x", 10);
  PushOne(sketch, "a", "x", 0);
  EXPECT_EQ(Summarize(sketch).retained, 2);
  PushOne(sketch, "c", "x", 20);
  EXPECT_THAT(IdsOf(Summarize(sketch)), ElementsAre("a", "b", "c"));
  PushOne(sketch, "c", "y", 1);
  const Summary summary = Summarize(sketch);
  EXPECT_EQ(CountsOf(summary), (GroupCounts{{"x", 1}, {"y", 1}}));
  EXPECT_EQ(summary.diversity, 1);
}

TEST(SketchTest, RefillsWhatWasRemovedFromLaterArrivals) {
  for (const int window : {0, 500}) {
    Sketch sketch(
        *Resolve(Config{.dimension = 1, .fairness = {.k = 2}, .window = LastCount(window)}));
    const auto push_filler = [&](const std::string& prefix) {
      for (int i = 0; i < 100; ++i) PushOne(sketch, prefix + std::to_string(i), "", 0);
    };
    push_filler("early");
    PushOne(sketch, "far", "", 100);
    push_filler("middle");
    sketch.Remove("far");
    EXPECT_EQ(Summarize(sketch).diversity, 0);
    PushOne(sketch, "twin", "", 100);
    push_filler("late");
    EXPECT_EQ(Summarize(sketch).diversity, 100);
  }
}

TEST(SketchTest, RemovalDropsThePayload) {
  Sketch sketch(*Resolve(Config{.dimension = 1, .fairness = {.k = 2}, .window = LastCount(9)}));
  const float x = 1;
  const std::string payload(50'000, 's');
  Push(sketch, {{.id = "a", .vector = {&x, 1}, .payload = payload}});
  const auto saved_bytes = [&] {
    std::string bytes;
    Encoder out(bytes);
    sketch.Save(out);
    return bytes.size();
  };
  EXPECT_GT(std::min(saved_bytes(), sketch.EstimateBytes()), payload.size());
  sketch.Remove("a");
  EXPECT_LT(std::max(saved_bytes(), sketch.EstimateBytes()), payload.size());
}

TEST(SketchTest, CountsGroupsInTheWindowWithinTheStatedError) {
  const Dataset data = CensusLike(30'000, 4, 1);
  constexpr size_t kWindow = 6'400;
  Sketch sketch = SketchFor(data, {.fairness = {.k = 4}, .window = LastCount(kWindow)});
  for (size_t end = 777; end <= data.size(); end += 777) {
    Push(sketch, data, end - 777, end);
    const Pool pool = sketch.Snapshot(0);
    int64_t excess = 0;
    for (int group = 0; group < 4; ++group) {
      const auto truth =
          std::ssize(data.InGroup(data.Range(end - std::min(end, kWindow), end), group));
      ASSERT_GE(pool.populations.at(KeyOf(Label(group))), truth);
      excess += pool.populations.at(KeyOf(Label(group))) - truth;
    }
    ASSERT_LT(excess, kWindow / 128);
  }
}

TEST(SketchTest, MemoryDoesNotGrowWithTheStream) {
  Random random(1);
  for (const int window : {0, 2'000}) {
    Sketch sketch(
        *Resolve(Config{.dimension = 1, .fairness = {.k = 5}, .window = LastCount(window)}));
    const size_t before = mallinfo2().uordblks;
    size_t early_bytes = 0;
    int64_t early_retained = 0;
    for (int i = 1; i <= 200'000; ++i) {
      // With a window, even the labels keep changing.
      PushOne(sketch, std::to_string(i), std::to_string(window > 0 ? i / 500 : i % 4),
              static_cast<float>(random.Real(0, 1)));
      if (i != 20'000) continue;
      early_bytes = mallinfo2().uordblks - before;
      early_retained = Summarize(sketch).retained;
    }
    EXPECT_LE(mallinfo2().uordblks - before, early_bytes * 3 / 2);
    EXPECT_LE(Summarize(sketch).retained, early_retained * 3 / 2);
  }
}

TEST(TopScoredTest, KeepsJustWhatMayYetBeAmongTheBest) {
  for (const size_t capacity : {1, 2, 7, 16, 40}) {
    Random random(capacity);
    ElementStore store(Space(Metric::kEuclidean, 1));
    TopScored top(capacity, 1'000);
    std::vector<double> scores;
    for (Stamp stamp = 1; stamp <= 1'000; ++stamp) {
      const Element element{.id = std::to_string(stamp),
                            .vector = {0},
                            .score = scores.emplace_back(random.Int(-100, 100))};
      top.Add(store.Add(element.View(), HashedId(element.id).hash, stamp, stamp), store, 0);
    }
    top.Resize(capacity, store, 0);
    std::vector<Slot> expected;
    for (auto score = scores.begin(); score != scores.end(); ++score) {
      const size_t rivals =
          std::count_if(score + 1, scores.end(), [&](double later) { return later >= *score; });
      if (rivals < capacity) expected.push_back(score - scores.begin());
    }
    EXPECT_EQ(top.slots(), expected) << "capacity " << capacity;
  }
}

TEST(SketchTest, RefusesOneGroupTooMany) {
  Sketch sketch(*Resolve(Config{.dimension = 1, .fairness = {.k = 1}}));
  for (size_t i = 0; i < limits::kGroups; ++i) {
    const float x = 0;
    const std::string text = std::to_string(i);
    sketch.Push({{.id = text, .group = text, .vector = {&x, 1}}}, 0);
  }
  const float x = 0;
  EXPECT_THAT(sketch.Check({{.id = "a", .group = "7", .vector = {&x, 1}}}, 0), IsOk());
  EXPECT_THAT(sketch.Check({{.id = "a", .group = "new", .vector = {&x, 1}}}, 0),
              Fails(absl::StatusCode::kResourceExhausted, "limit of 10000 groups"));
}

}  // namespace
}  // namespace fairpick::testing
