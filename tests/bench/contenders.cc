#include "tests/bench/contenders.h"

#include <algorithm>
#include <functional>

#include "absl/strings/ascii.h"
#include "core/model/apportion.h"
#include "tests/bench/stopwatch.h"
#include "tests/reference/baselines.h"
#include "tests/support/datasets.h"
#include "tests/support/run.h"

namespace fairpick::bench {
namespace {

using reference::Dataset;
using reference::Rows;

// Ten times the default effort.
int HighEffort(const Dataset& data, int k) { return (data.dimension <= 16 ? 5'000 : 1'000) * k; }

constexpr size_t kMaxOfflineRows = 1'000'000;

Dataset WindowOf(const Dataset& data, const Setting& setting) {
  const size_t length =
      setting.window > 0 ? std::min<size_t>(setting.window, data.size()) : data.size();
  return data.Subset(data.Range(data.size() - length, data.size()));
}

// Exact quotas, so that every contender solves the same problem.
std::vector<int> QuotasOf(const Dataset& data, const Setting& setting) {
  std::vector<Claim> claims(data.GroupCount());
  const size_t first = data.size() - std::min<size_t>(setting.window, data.size());
  for (size_t row = setting.window > 0 ? first : 0; row < data.size(); ++row) {
    Claim& claim = claims[data.groups[row]];
    claim.weight = setting.policy == Policy::kEqual ? 1 : claim.weight + 1;
    claim.most = static_cast<int>(std::min<int64_t>(++claim.priority, setting.k));
  }
  return Apportion(setting.k, claims);
}

std::optional<Outcome> RunStreaming(Algorithm algorithm, bool refine, const Dataset& data,
                                    const Setting& setting) {
  Config config{.dimension = 1,
                .window = testing::LastCount(setting.window),
                .algorithm = algorithm,
                .epsilon = setting.epsilon};
  config.fairness.k = setting.k;
  if (!IgnoresGroups(algorithm)) config.fairness.quotas = testing::ByLabel(QuotasOf(data, setting));
  if (!Resolve(config).ok()) return std::nullopt;

  Sketch sketch = testing::SketchFor(data, config);
  double push_seconds = 0;
  for (size_t row = 0; row < data.size(); row += 1'000) {
    const testing::RowBatch rows(data, row, std::min(data.size(), row + 1'000));
    push_seconds += SecondsOf([&] { testing::Push(sketch, rows.batch()); });
  }
  Summary summary;
  const double summary_seconds = SecondsOf(
      [&] { summary = testing::Summarize(sketch, {.refine = refine, .effort = setting.effort}); });
  return Outcome{data.Diversity(testing::RowsOf(summary)),
                 push_seconds / static_cast<double>(data.size()), summary_seconds,
                 static_cast<double>(summary.retained)};
}

// As many elements as the sketch keeps, drawn from the window evenly over the groups, and the same
// solver.
std::optional<Outcome> RunOnSample(const Dataset& data, const Setting& setting) {
  const auto size =
      static_cast<size_t>(RunStreaming(Algorithm::kAuto, false, data, setting).value().kept);
  const Dataset window = testing::Reorder(WindowOf(data, setting), testing::Order::kShuffled, 1);
  std::vector<size_t> counts(window.GroupCount());
  std::vector<size_t> turns;
  for (const int group : window.groups) turns.push_back(counts[group]++);
  Rows rows = window.All();
  std::ranges::stable_sort(rows, {}, [&](size_t row) { return turns[row]; });
  rows.resize(std::min(rows.size(), size));
  const Dataset sample = window.Subset(rows);
  Summary summary;
  const double seconds = SecondsOf([&] {
    summary = testing::SelectFrom(
        sample, {.fairness = {.quotas = testing::ByLabel(QuotasOf(data, setting))},
                 .effort = setting.effort});
  });
  return Outcome{sample.Diversity(testing::RowsOf(summary)), 0, seconds,
                 static_cast<double>(rows.size())};
}

using Offline = std::function<std::optional<Rows>(const Dataset&, const std::vector<int>& quotas,
                                                  const Setting&)>;

Contender OfflineContender(std::string name, const Offline& solve) {
  return {std::move(name),
          [solve](const Dataset& data, const Setting& setting) -> std::optional<Outcome> {
            const Dataset window = WindowOf(data, setting);
            if (window.size() > kMaxOfflineRows) return std::nullopt;
            const std::vector<int> quotas = QuotasOf(data, setting);
            std::optional<Rows> rows;
            const double seconds = SecondsOf([&] { rows = solve(window, quotas, setting); });
            if (!rows) return std::nullopt;
            return Outcome{window.Diversity(*rows), 0, seconds, static_cast<double>(window.size())};
          }};
}

}  // namespace

std::vector<Contender> Contenders() {
  std::vector<Contender> all;
  for (const Algorithm algorithm :
       {Algorithm::kAuto, Algorithm::kSdm, Algorithm::kSfdm1, Algorithm::kSfdm2, Algorithm::kSwdm,
        Algorithm::kSwfdm1, Algorithm::kSwfdm2}) {
    all.push_back({absl::AsciiStrToLower(Name(algorithm)),
                   [algorithm](const Dataset& data, const Setting& setting) {
                     return RunStreaming(algorithm, algorithm == Algorithm::kAuto, data, setting);
                   }});
  }
  for (const Algorithm algorithm : {Algorithm::kSfdm2, Algorithm::kSwfdm2}) {
    all.push_back({absl::AsciiStrToLower(Name(algorithm)) + "-refined",
                   std::bind_front(RunStreaming, algorithm, true)});
  }
  all.push_back({"sample", RunOnSample});
  const auto add = [&](std::string name, const Offline& solve) {
    all.push_back(OfflineContender(std::move(name), solve));
  };
  add("gmm", [](auto& data, auto& /*quotas*/, auto& setting) {
    return reference::Gmm(data, data.All(), setting.k);
  });
  add("fairswap", [](auto& data, auto& quotas, auto& /*setting*/) {
    return quotas.size() == 2 ? std::optional(reference::FairSwap(data, quotas)) : std::nullopt;
  });
  add("fairflow", [](auto& data, auto& quotas, auto& /*setting*/) {
    return reference::FairFlow(data, quotas);
  });
  add("fairgmm", [](auto& data, auto& quotas, auto& setting) {
    const bool small = setting.k <= 10 && quotas.size() <= 5;
    return small ? std::optional(reference::FairGmm(data, quotas)) : std::nullopt;
  });
  add("fairgreedyflow", [](auto& data, auto& quotas, auto& setting) {
    return reference::FairGreedyFlow(data, quotas, setting.epsilon.value_or(0.1));
  });
  add("best", [](auto& data, auto& quotas, auto& setting) {
    return testing::RowsOf(testing::SelectFrom(
        data,
        {.fairness = {.quotas = testing::ByLabel(quotas)}, .effort = HighEffort(data, setting.k)}));
  });
  return all;
}

}  // namespace fairpick::bench
