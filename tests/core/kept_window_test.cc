// What a KeptWindow holds, at sizes where chunks fill, compact and expire.

#include "core/window/kept_window.h"

#include <deque>
#include <map>
#include <set>

#include "absl/strings/str_cat.h"
#include "core/hold/census.h"
#include "core/solve/joint.h"
#include "core/solve/solver.h"
#include "gtest/gtest.h"
#include "tests/support/datasets.h"
#include "tests/support/matchers.h"
#include "tests/support/run.h"

namespace fairpick::testing {
namespace {

Config KeepAll(int dimension, Window window = {}) {
  return Resolve(Config{.dimension = dimension,
                        .fairness = {.k = 5},
                        .window = window,
                        .keep = Keep::kAll})
      .value();
}

// The version is in the vector and the score, so that a snapshot shows which one it has.
void PushVersion(Holder& holder, int id, int version, absl::string_view payload = "") {
  const std::string text = std::to_string(id);
  const std::vector<float> vector(holder.config().dimension, static_cast<float>(version));
  Push(holder, {{text, Label(id % 7), vector, version, std::nullopt, payload}});
}

void ExpectHolds(const ElementList& list, const std::map<int, int>& versions, int ids) {
  ASSERT_EQ(list.size(), versions.size());
  std::vector<std::string> texts(ids);
  for (int id = 0; id < ids; ++id) texts[id] = std::to_string(id);
  const Found found = list.Find(std::vector<absl::string_view>(texts.begin(), texts.end()));
  for (int id = 0; id < ids; ++id) {
    ASSERT_EQ(found[id].has_value(), versions.contains(id)) << id;
    if (!found[id]) continue;
    const ElementView element = list[*found[id]];
    ASSERT_EQ(element.id, texts[id]);
    ASSERT_EQ(element.score, versions.at(id));
    ASSERT_EQ(element.vector.back(), versions.at(id));
  }
}

TEST(KeptWindowTest, ASnapshotStaysAsItWasWhileEveryIdChanges) {
  constexpr int kIds = 20'000;
  Random random(1);
  KeptWindow window(KeepAll(3));
  std::map<int, int> versions;
  std::vector<std::pair<Pool, std::map<int, int>>> snapshots;
  for (int version = 1; version <= 6 * kIds; ++version) {
    const int id = random.Int(0, kIds - 1);
    if (random.OneIn(5)) {
      window.Remove(std::to_string(id));
      versions.erase(id);
    } else {
      PushVersion(window, id, versions[id] = version);
    }
    if (version % 17'001 == 0) snapshots.emplace_back(window.Snapshot(0), versions);
  }
  snapshots.emplace_back(SavedAndLoaded(window)->Snapshot(0, std::nullopt), versions);
  for (const auto& [pool, then] : snapshots) ExpectHolds(*pool.elements, then, kIds);
}

TEST(KeptWindowTest, MemoryFollowsTheLiveElements) {
  constexpr int kLive = 10'000;
  constexpr size_t kBudget = kLive * (32 * sizeof(float) * 3 / 2 + 200);
  Random random(2);
  KeptWindow sliding(KeepAll(32, LastCount(kLive)));
  KeptWindow renewed(KeepAll(32));
  for (int i = 0; i < 10 * kLive; ++i) {
    PushVersion(sliding, i, 1);
    PushVersion(renewed, i < kLive ? i : random.Int(0, random.OneIn(2) ? 9 : kLive - 1), 1);
    if (i % 100 != 0) continue;
    ASSERT_LT(sliding.EstimateBytes(), kBudget) << i;
    ASSERT_LT(renewed.EstimateBytes(), kBudget * 5 / 4) << i;
    if (i % 5'000 != 0) continue;
    for (int step = 0; step < 3 && renewed.has_put_off_tidying(); ++step) renewed.Tidy(0);
    ASSERT_LT(renewed.EstimateBytes(), kBudget) << i;
  }
  EXPECT_EQ(sliding.Snapshot(0).retained, kLive);
  EXPECT_EQ(renewed.Snapshot(0).retained, kLive);
  for (int id = 100; id < kLive; ++id) renewed.Remove(std::to_string(id));
  EXPECT_LT(renewed.EstimateBytes(), kBudget / 10);
}

TEST(KeptWindowTest, MemoryStaysFlatUnderEndlessUpdatesAndTakedowns) {
  constexpr int kLive = 5'000;
  Random random(2);
  KeptWindow updated(KeepAll(32));
  KeptWindow sliding(KeepAll(1, {Window::Kind::kServerClock, 100}));
  for (int id = 0; id < kLive; ++id) PushVersion(updated, id, 1);
  const size_t at_first = updated.EstimateBytes();
  for (int i = 0; i < 20 * kLive; ++i) {
    const std::string id = std::to_string(random.Int(0, kLive - 1));
    ASSERT_TRUE(updated.Update({{Patch{.id = id, .score = i}}}, 0).empty());
    ASSERT_LT(updated.EstimateBytes(), at_first * 7 / 4);
    sliding.RemoveAt(std::to_string(i), i);
    const float x = 0;
    Push(sliding, {{.id = "a", .vector = {&x, 1}}}, i);
  }
  EXPECT_LT(sliding.EstimateBytes(), 100'000);
}

TEST(KeptWindowTest, PartsAreSmallSharedAndTheSameOnEveryReplica) {
  const auto names_of = [](const Holder& holder) {
    std::string head;
    Encoder out(head);
    Parts parts;
    holder.Save(out, parts);
    std::set<std::string> names;
    for (const Part& part : parts) {
      EXPECT_LT(part.read().value().size(), 2 << 20);
      names.insert(part.name);
    }
    EXPECT_LT(head.size(), 5'000);
    return names;
  };
  const std::string payload(limits::kPayloadBytes, 'p');
  KeptWindow window(KeepAll(64));
  for (int id = 0; id < 10'000; ++id) PushVersion(window, id, 1, id / 100 == 90 ? payload : "");
  std::set<std::string> before = names_of(window);
  const std::unique_ptr<Holder> replica = SavedAndLoaded(window);
  for (Holder* holder : {static_cast<Holder*>(&window), replica.get()}) PushVersion(*holder, 5, 2);
  for (const std::string& name : names_of(window)) before.erase(name);
  EXPECT_LE(before.size(), 1);

  for (Holder* holder : {static_cast<Holder*>(&window), replica.get()}) {
    for (int i = 0; i < 30'000; ++i) PushVersion(*holder, i * i % 9'973, 3);
  }
  EXPECT_GT(window.rewritten_bytes(), 0);
  EXPECT_LT(window.rewritten_bytes(), 30'000 * 400 + (10 << 20));
  EXPECT_EQ(names_of(*replica), names_of(window));
}

// Storage keeps the first bytes that it was given under each name.
TEST(KeptWindowTest, APartThatWasStoredLongAgoStillServes) {
  constexpr int kIds = 5'000;
  Random random(3);
  KeptWindow window(KeepAll(3));
  std::map<int, int> versions;
  std::map<std::string, std::string> stored;
  for (int version = 1; version <= 6 * kIds; ++version) {
    const int id = random.Int(0, kIds - 1);
    PushVersion(window, id, versions[id] = version);
    if (version % 997 != 0) continue;
    std::string head;
    Encoder out(head);
    Parts parts;
    window.Save(out, parts);
    for (Part& part : parts)
      part.read = [&bytes = stored.try_emplace(part.name, *part.read()).first->second] {
        return bytes;
      };
    KeptWindow loaded(window.config());
    Decoder in(head);
    ASSERT_THAT(loaded.Load(in, parts), IsOk());
    ASSERT_THAT(in.Finish(), IsOk());
    ExpectHolds(*loaded.Snapshot(0).elements, versions, kIds);
  }
}

TEST(KeptWindowTest, OfAnIdInSeveralWindowsTheLastOnesVersionCounts) {
  std::deque<KeptWindow> windows;
  std::map<int, int> versions;
  for (int version = 1; version <= 3; ++version) {
    KeptWindow& window = windows.emplace_back(KeepAll(2));
    for (int id = 0; id < 9'000; id += version + 1) PushVersion(window, id, versions[id] = version);
  }
  const Pool pools[] = {windows[0].Snapshot(0), windows[1].Snapshot(0), windows[2].Snapshot(0)};
  const Config joint = JointConfig({KeepAll(2), KeepAll(2)}).value();
  const Pool pool = JointPool(joint, {&pools[0], &pools[1], &pools[2]});
  ExpectHolds(*pool.elements, versions, 9'000);

  std::map<std::string, int64_t> populations;
  for (const auto& [id, version] : versions) ++populations[Label(id % 7)];
  EXPECT_EQ(Populations(pool), populations);
  const Request request = Resolve({.relevance_share = 1, .query = {2, 2}}, joint).value();
  const Summary page = Solve(joint, pool, request, Never).value();
  EXPECT_EQ(page.relevance, std::vector<double>(5, 0));
  for (const Element& element : page.elements) EXPECT_EQ(versions.at(std::stoi(element.id)), 2);
}

TEST(KeptWindowTest, PagingReachesEveryElementWhereASketchRunsDryAndSaysSo) {
  const Dataset data = Blobs(3'000, 1, 3);
  const Config config{.fairness = {.k = 50}};
  const std::unique_ptr<Holder> window = KeptWindowOf(data, config);
  Request request{.effort = 0};
  while (request.exclude.size() < data.size()) {
    const Summary page = Summarize(*window, request);
    ASSERT_TRUE(page.fair() && page.complete);
    for (const Element& element : page.elements) request.exclude.push_back(element.id);
  }
  EXPECT_EQ(std::set(request.exclude.begin(), request.exclude.end()).size(), data.size());

  Sketch sketch = SketchOf(data, {.fairness = {.k = 2}});
  for (Summary page; !(page = Summarize(sketch)).elements.empty();)
    sketch.Remove(page.elements[0].id);
  EXPECT_FALSE(Summarize(sketch).complete);
  EXPECT_THAT(TrySummarize(sketch, {.on_shortfall = OnShortfall::kFail}),
              Fails(absl::StatusCode::kFailedPrecondition, "keep all"));
  EXPECT_TRUE(Summarize(SketchFor(data, config)).complete);
}

TEST(KeptWindowTest, APoolLastsUntilItsOldestElementExpires) {
  KeptWindow window(KeepAll(1, {Window::Kind::kServerClock, 100}));
  const float x = 0;
  for (const Micros time : {950, 910, 990})
    Push(window, {{.id = std::to_string(time), .vector = {&x, 1}, .time = time}}, 1'000);
  EXPECT_EQ(window.Snapshot(1'000).valid_until, 1'010);
  EXPECT_EQ(window.Snapshot(1'000, 55).valid_until, 1'005);
  window.Remove("910");
  EXPECT_EQ(window.Snapshot(1'000).valid_until, 1'050);
}

}  // namespace

}  // namespace fairpick::testing
