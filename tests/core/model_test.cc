// Long random sequences of changes and requests, against a model that keeps everything.

#include <algorithm>
#include <functional>
#include <map>
#include <numeric>
#include <string>
#include <vector>

#include "absl/strings/match.h"
#include "core/base/assert.h"
#include "core/hold/census.h"
#include "core/index/upkeep.h"
#include "core/solve/solver.h"
#include "gtest/gtest.h"
#include "tests/reference/brute_force.h"
#include "tests/support/datasets.h"
#include "tests/support/matchers.h"
#include "tests/support/run.h"

namespace fairpick::testing {
namespace {

constexpr int kGroups = 4;
constexpr int kCapacity = 8;
constexpr int kLength = 60;
// The release build runs them all, and ten times as fast.
constexpr int kSketchSeeds = kAssertions ? 12 : 30;

class Model {
 public:
  explicit Model(Window::Kind kind) : kind_(kind) {}

  // A sketch cannot compare times with a version that it has `forgotten`.
  void Push(const Element& element, Micros now, bool forgotten) {
    ++seen_;
    const Micros time = element.time.value_or(now);
    latest_ = std::max(latest_, time);
    const Element* held = Find(element.id);
    if (takedowns_.contains(element.id) && time < takedowns_.at(element.id)) return;
    if (held != nullptr && held->time > element.time && !forgotten) return;
    entries_[element.id] = {element, kind_ == Window::Kind::kCount ? seen_ : time};
  }
  void Remove(const std::string& id) { entries_.erase(id); }
  void RemoveAt(const std::string& id, Micros time) {
    if (const Element* held = Find(id); held != nullptr && held->time <= time) Remove(id);
    takedowns_[id] = std::max(time, takedowns_.contains(id) ? takedowns_[id] : time);
  }
  void Replace(const Element& element) { entries_.at(element.id).element = element; }
  int64_t seen() const { return seen_; }

  const Element* Find(const std::string& id) const {
    return entries_.contains(id) ? &entries_.at(id).element : nullptr;
  }

  std::map<std::string, Element> Live(Micros now, int64_t length) const {
    const int64_t end = kind_ == Window::Kind::kCount         ? seen_
                        : kind_ == Window::Kind::kServerClock ? now
                                                              : latest_;
    std::map<std::string, Element> live;
    for (const auto& [id, entry] : entries_) {
      if (kind_ == Window::Kind::kNone || entry.stamp > end - length) live[id] = entry.element;
    }
    return live;
  }

 private:
  struct Entry {
    Element element;
    int64_t stamp;
  };

  Window::Kind kind_;
  std::map<std::string, Entry> entries_;
  std::map<std::string, Micros> takedowns_;
  int64_t seen_ = 0;
  Micros latest_ = 0;
};

// A gentle run only adds and renews ids, so nothing that is needed may ever be missing.
class Scenario {
 public:
  struct Tally {
    int tries = 0;
    int optimal = 0;  // Pages as diverse as brute force finds.
    int splits = 0;
    int merges = 0;
    int probes = 0;
  };

  Scenario(Window::Kind kind, Keep keep, bool gentle, int seed)
      : random_(seed),
        gentle_(gentle),
        config_(*Resolve(
            Config{.dimension = 2,
                   .fairness = {.k = 4},
                   .window = {kind, kind == Window::Kind::kNone ? 0 : kLength,
                              Window{kind}.timed() ? std::optional(1'000'000) : std::nullopt},
                   .keep = keep,
                   .sketch_by = std::vector<std::string>(seed % 2, "size")})),
        model_(kind),
        holder_(NewHolder(config_)),
        twin_(NewHolder(config_)) {}

  const Tally& tally() const { return tally_; }

  void Step() {
    if (keeps_all() && random_.OneIn(2)) AdvanceAndAskIndex();
    const int action = random_.Int(0, 9);
    if (action < 5) return keeps_all() && random_.OneIn(3) ? Update() : PushBatch();
    if (action < 8) return keeps_all() && random_.OneIn(3) ? CompareWithBruteForce() : Ask();
    if (action == 8) {
      if (random_.OneIn(5)) twin_ = SavedAndLoaded(*twin_);
      if (random_.OneIn(5)) holder_->Tidy(now_), twin_->Tidy(now_);
      twin_->Shrink([](size_t /*bytes*/) { return true; });
      now_ += random_.OneIn(20) ? 2 * kLength : random_.Int(0, 10);
    } else if (!gentle_ && config_.window.timed() && random_.OneIn(2)) {
      const std::string id = AnyId();
      const Micros time = now_ - random_.Int(0, 20);
      model_.RemoveAt(id, time);
      holder_->RemoveAt(id, time);
      twin_->RemoveAt(id, time);
    } else if (!gentle_) {
      const std::string id = AnyId();
      model_.Remove(id);
      holder_->Remove(id);
      twin_->Remove(id);
    }
  }

 private:
  bool keeps_all() const { return config_.keep == Keep::kAll; }

  std::string AnyId() { return std::to_string(random_.Int(std::max(0, ids_ - 50), ids_)); }

  bool IsInSnapshot(const Holder& holder, const std::string& id) const {
    const Pool pool = holder.Snapshot(now_, std::nullopt);
    for (Index i = 0; i < pool.elements->size(); ++i) {
      if ((*pool.elements)[i].id == id) return true;
    }
    return false;
  }

  Element NewVersion(std::string id) {
    const auto coordinate = [&] { return static_cast<float>(random_.Int(0, 12)); };
    Element element{.id = std::move(id),
                    .group = Label(std::min(random_.Int(0, kGroups), random_.Int(0, kGroups - 1))),
                    .vector = {coordinate(), coordinate()},
                    .payload = std::to_string(random_.Int(0, 999))};
    if (ids_ > 30 && !random_.OneIn(5)) element.score = random_.Int(-20, 50);
    if (!random_.OneIn(4))
      element.attributes =
          *PackAttributes({{"size", Label(random_.Int(0, 1))}, {"note", element.payload}});
    return element;
  }

  void PushBatch() {
    std::vector<Element> elements;
    for (int count = random_.Int(1, 8); count > 0; --count) {
      Element element = NewVersion(random_.OneIn(3) ? AnyId() : std::to_string(++ids_));
      const Element* known = model_.Find(element.id);
      if (known != nullptr && (gentle_ || random_.OneIn(2))) element = *known;
      if (config_.window.timed()) {
        const bool late = random_.OneIn(4) && !(gentle_ && known != nullptr);
        element.time = now_ - (late ? random_.Int(0, kLength + 10) : 0);
      }
      const bool may_be_forgotten = !keeps_all() && known != nullptr &&
                                    known->time > element.time && !IsInSnapshot(*twin_, element.id);
      const bool late = twin_->Push({element.View()}, now_) > 0;
      model_.Push(element, now_, may_be_forgotten && !late);
      elements.push_back(std::move(element));
    }
    std::vector<ElementView> batch(elements.size());
    std::transform(elements.begin(), elements.end(), batch.begin(), std::mem_fn(&Element::View));
    Push(*holder_, batch, now_);
  }

  void Update() {
    const Element given = NewVersion(AnyId());
    const std::vector<std::string> unset(random_.Int(0, 1), random_.OneIn(2) ? "note" : "score");
    Patch patch{given.id, {}, given.score, {}, given.attributes};
    if (random_.OneIn(2)) patch.group = given.group;
    if (random_.OneIn(2)) patch.payload = given.payload;
    const bool is_live = model_.Live(now_, kLength).contains(given.id);
    for (Holder* holder : {holder_.get(), twin_.get()}) {
      ASSERT_THAT(holder->CheckUpdate({{patch}, unset}, now_), IsOk());
      ASSERT_EQ(holder->Update({{patch}, unset}, now_).empty(), is_live);
    }
    if (!is_live) return;
    Element element = *model_.Find(given.id);
    AttributeMap attributes = UnpackAttributes(element.attributes);
    for (const std::string& name : unset) attributes.erase(name);
    for (const auto& [name, value] : UnpackAttributes(given.attributes)) attributes[name] = value;
    element.attributes = *PackAttributes(attributes);
    if (given.score || unset == std::vector<std::string>{"score"}) element.score = given.score;
    if (patch.group) element.group = given.group;
    if (patch.payload) element.payload = given.payload;
    model_.Replace(element);
  }

  Request AnyRequest() {
    Request request{.effort = 40, .return_vectors = true};
    Fairness& fairness = request.fairness;
    if (random_.OneIn(2)) {
      fairness.quotas = ByLabel({random_.Int(1, 3), random_.Int(0, 2), 0, random_.Int(0, 3)});
    } else {
      fairness.k = random_.Int(2, kCapacity);
      fairness.policy = static_cast<Policy>(random_.Int(0, 2));
      if (random_.OneIn(2)) fairness.min_counts = {{Label(3), random_.Int(0, 2)}};
      if (random_.OneIn(2)) fairness.max_counts = {{Label(0), random_.Int(0, 2)}};
      if (random_.OneIn(2)) fairness.max_per_group = random_.Int(2, 3);
    }
    if (random_.OneIn(3)) request.on_shortfall = OnShortfall::kFill;
    if (config_.windowed() && random_.OneIn(3)) {
      (config_.window.timed() ? request.window_duration : request.window_count) =
          random_.Int(kCapacity, kLength);
    }
    for (int i = gentle_ ? 0 : random_.Int(-10, 20); i > 0; --i) request.exclude.push_back(AnyId());
    if ((keeps_all() || !config_.sketch_by.empty()) && random_.OneIn(3))
      request.where = {{.attribute = "size", .none_of = {Label(0)}}};
    if (random_.OneIn(5)) {
      request.refine = false;
      return request;
    }
    if (random_.OneIn(3)) request.seed = random_.Int(0, 99);
    if (random_.OneIn(2)) request.diversity_weight = random_.Int(0, 2) / 2.0;
    if (!gentle_ && random_.OneIn(4)) request.include = {AnyId()};
    if (!gentle_ && random_.OneIn(4)) request.include_elements = {NewVersion(AnyId())};
    return request;
  }

  void Ask() {
    Request request = AnyRequest();
    const absl::StatusOr<Summary> summary = TrySummarize(*holder_, request, now_);
    if (!summary.ok()) {
      ASSERT_THAT(std::string(summary.status().message()), ::testing::HasSubstr("include"));
      return;
    }
    if (random_.OneIn(10)) {
      ASSERT_EQ(*summary, Summarize(*twin_, request, now_))
          << "batching or saving changed the answer";
    }
    request = *Resolve(request, config_);
    std::map<std::string, Element> allowed =
        model_.Live(now_, request.window_length().value_or(kLength));
    if (keeps_all()) {
      ASSERT_TRUE(summary->complete);
    } else if (summary->complete) {
      ASSERT_EQ(holder_->Snapshot(now_, request.window_length()).elements->size(), allowed.size());
    }
    for (const std::string& id : request.exclude) allowed.erase(id);
    if (!request.where.empty())
      std::erase_if(allowed, [](const auto& entry) {
        return absl::StrContains(entry.second.attributes, Label(0));
      });
    for (const Element& guest : request.include_elements) allowed[guest.id] = guest;
    CheckElements(*summary, request, allowed);
    CheckFairness(*summary, request);
    if (gentle_ || keeps_all()) CheckNothingIsMissed(*summary, request, allowed);
  }

  // A window this small is probed to the end, so the index must give the page that a scan does.
  void AdvanceAndAskIndex() {
    Pool pool = holder_->Snapshot(now_, std::nullopt);
    const size_t before = index_ ? index_->all.size() : 0;
    if (random_.OneIn(2))
      index_ = AdvanceIndex(config_.space(), *pool.elements, index_, {4, 12, 10}).partitions;
    if (!index_) return;
    tally_.splits += index_->all.size() > before ? 1 : 0;
    tally_.merges += index_->all.size() < before ? 1 : 0;
    Request request = AnyRequest();
    request.query = {static_cast<float>(random_.Real(0, 12)),
                     static_cast<float>(random_.Real(0, 12))};
    request.score_weight = random_.Int(0, 1) / 10.0;
    pool = holder_->Snapshot(now_, request.window_length());
    pool.indexed = {{index_, pool.elements}};
    const absl::StatusOr<Request> resolved = Resolve(request, config_);
    const absl::StatusOr<Summary> scanned = TrySummarize(*twin_, request, now_);
    if (!scanned.ok()) return;
    Summary probed = *Solve(config_, pool, *resolved, Never);
    tally_.probes += std::exchange(probed.complete, true) ? 0 : 1;
    ASSERT_EQ(probed, *scanned);
  }

  // Among the live elements less some, so that few enough remain to try every fair set.
  void CompareWithBruteForce() {
    const std::vector<int> quotas = {random_.Int(1, 2), random_.Int(1, 2), random_.Int(0, 1), 0};
    Request request{.fairness = {.quotas = ByLabel(quotas)}, .effort = 300};
    std::map<std::string, int64_t> populations;
    Dataset data;
    for (const auto& [id, element] : model_.Live(now_, kLength)) {
      ++populations[element.group];
      if (std::stoi(id) < ids_ - 20) {
        request.exclude.push_back(id);
        continue;
      }
      int group = 0;
      while (Label(group) != element.group) ++group;
      data.Add(element.vector, group);
      data.scores.push_back(3 * element.vector[0] - element.vector[1] +
                            element.score.value_or(0) / 2);
    }
    ASSERT_EQ(Populations(holder_->Snapshot(now_, std::nullopt)), populations);

    const auto shares = reference::Shares::Exactly(quotas);
    const std::optional<Rows> best = reference::BruteForce(data, data.All(), shares);
    const Summary diverse = Summarize(*holder_, request, now_);
    ASSERT_EQ(diverse.fair(), best.has_value());
    if (!best) return;
    ++tally_.tries;
    tally_.optimal += *diverse.diversity >= data.Diversity(*best) - 1e-9 ? 1 : 0;
    ASSERT_GE(*diverse.diversity, data.Diversity(*best) / 2);

    double most = -1e9;
    reference::ForEachFairSet(data, data.All(), shares, [&](const Rows& rows) {
      most = std::max(most, data.TotalScore(rows));
    });
    request.query = {3, -1};
    request.query_match = QueryMatch::kDot;
    request.score_weight = 0.5;
    request.relevance_share = 1;
    const std::vector<double> relevance = Summarize(*holder_, request, now_).relevance;
    ASSERT_EQ(std::accumulate(relevance.begin(), relevance.end(), 0.0), most);
  }

  void CheckElements(const Summary& summary, const Request& request,
                     const std::map<std::string, Element>& allowed) {
    const std::set<std::string> ids = IdsOf(summary);
    ASSERT_EQ(ids.size(), summary.elements.size());
    Dataset chosen;
    for (const Element& element : summary.elements) {
      ASSERT_TRUE(allowed.contains(element.id)) << element.id;
      ASSERT_EQ(element, allowed.at(element.id));
      chosen.Add(element.vector, 0);
    }
    for (const std::string& id : request.include) ASSERT_TRUE(ids.contains(id));
    for (const Element& guest : request.include_elements) ASSERT_TRUE(ids.contains(guest.id));
    ASSERT_EQ(summary.diversity,
              ids.size() < 2 ? std::nullopt : std::optional(chosen.Diversity(chosen.All())));
    ASSERT_EQ(summary.seen, model_.seen());
  }

  static void CheckFairness(const Summary& summary, const Request& request) {
    const Fairness& fairness = request.fairness;
    const int size = static_cast<int>(summary.elements.size());
    GroupCounts counts = CountsOf(summary);
    GroupCounts wanted;
    for (const Shortfall& shortfall : summary.shortfalls) {
      ASSERT_EQ(shortfall.found, shortfall.group ? counts[*shortfall.group] : size);
      ASSERT_GT(shortfall.wanted, shortfall.found);
      if (shortfall.group) wanted[*shortfall.group] = shortfall.wanted;
    }
    ASSERT_LE(size, *fairness.k);
    ASSERT_TRUE(size == *fairness.k || !summary.fair());
    const bool filled = request.on_shortfall == OnShortfall::kFill && !summary.fair();
    for (int group = 0; group < kGroups; ++group) {
      const std::string label = Label(group);
      const int due = wanted.contains(label) ? wanted[label] : counts[label];
      ASSERT_LE(counts[label], fairness.Most(label));
      ASSERT_GE(due, fairness.Least(label));
      if (fairness.quotas.empty()) continue;
      const int quota = fairness.quotas.at(label);
      ASSERT_TRUE(due == quota || (filled && quota > 0 && counts[label] > quota)) << label;
    }
  }

  static void CheckNothingIsMissed(const Summary& summary, const Request& request,
                                   const std::map<std::string, Element>& allowed) {
    std::map<std::string, std::multiset<double, std::greater<>>> scores;
    for (const auto& [id, element] : allowed)
      scores[element.group].insert(element.score.value_or(0));
    for (const Shortfall& shortfall : summary.shortfalls) {
      if (!shortfall.group) continue;
      ASSERT_EQ(shortfall.found, scores[*shortfall.group].size());
    }
    if (request.diversity_weight > 0 || !request.include.empty() ||
        !request.include_elements.empty())
      return;
    double missed = 0;
    for (const Element& element : summary.elements) {
      auto& best = scores[element.group];
      missed += best.extract(best.begin()).value() - element.score.value_or(0);
    }
    ASSERT_EQ(missed, 0) << "weight 0 is not the top scores";
  }

  Random random_;
  bool gentle_;
  Config config_;
  Model model_;
  std::unique_ptr<Holder> holder_;
  std::unique_ptr<Holder>
      twin_;  // Gets its elements one at a time, and is saved and loaded now and then.
  std::shared_ptr<const Partitions> index_;
  Micros now_ = 1'000;
  int ids_ = 0;
  Tally tally_;
};

class ModelTest : public ::testing::TestWithParam<Window::Kind> {};

TEST_P(ModelTest, NoAnswerContradictsTheModel) {
  for (int seed = 0; seed < kSketchSeeds; ++seed) {
    Scenario scenario(GetParam(), Keep::kFew, seed % 3 == 0, seed);
    for (int step = 0; step < 1'500; ++step) {
      scenario.Step();
      ASSERT_FALSE(HasFailure()) << "seed " << seed << " step " << step;
    }
  }
}

TEST_P(ModelTest, AKeptWindowIsTheModel) {
  Scenario::Tally total;
  for (int seed = 0; seed < 8; ++seed) {
    Scenario scenario(GetParam(), Keep::kAll, /*gentle=*/false, seed);
    for (int step = 0; step < 500; ++step) {
      scenario.Step();
      ASSERT_FALSE(HasFailure()) << "seed " << seed << " step " << step;
    }
    total.tries += scenario.tally().tries;
    total.optimal += scenario.tally().optimal;
    total.splits += scenario.tally().splits;
    total.merges += scenario.tally().merges;
    total.probes += scenario.tally().probes;
  }
  EXPECT_GT(total.splits, 10);
  EXPECT_TRUE(total.merges > 0 || GetParam() == Window::Kind::kNone);
  EXPECT_GT(total.probes, 200);
  EXPECT_GT(total.tries, 150);
  EXPECT_GE(total.optimal, 0.99 * total.tries);
}

std::string KindName(const ::testing::TestParamInfo<Window::Kind>& kind) {
  constexpr const char* kNames[] = {"None", "Count", "ServerClock", "ElementClock"};
  return kNames[static_cast<int>(kind.param)];
}

INSTANTIATE_TEST_SUITE_P(Windows, ModelTest,
                         ::testing::Values(Window::Kind::kNone, Window::Kind::kCount,
                                           Window::Kind::kServerClock, Window::Kind::kElementClock),
                         KindName);

}  // namespace
}  // namespace fairpick::testing
