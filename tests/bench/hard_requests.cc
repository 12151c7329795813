// Small or ordinary requests whose shape tempts a solver to spend far more than their size
// warrants.

#include <string>
#include <vector>

#include "absl/strings/str_cat.h"
#include "tests/bench/stopwatch.h"
#include "tests/bench/suites.h"
#include "tests/support/datasets.h"
#include "tests/support/run.h"

namespace fairpick::bench {
namespace {

using reference::Dataset;

void Measure(const std::string& name, const Dataset& data, const Request& request, Report& report) {
  const auto window = testing::KeptWindowOf(data, {.fairness = {.k = 1, .policy = Policy::kNone}});
  Summary summary;
  report.Add(absl::StrCat("hard_", name, "_s"),
             SecondsOf([&] { summary = testing::Summarize(*window, request); }));
  report.Add(absl::StrCat("hard_", name, "_places"), static_cast<double>(summary.elements.size()));
  report.Add(absl::StrCat("hard_", name, "_diversity"), *summary.diversity);
}

Request QueryFor(const Dataset& data, int k) {
  return {.fairness = {.k = k}, .query = {data.vector(0).begin(), data.vector(0).end()}};
}

// Each rule allows exactly k places in all.
void MeasureTightRules(int k, int rules, Report& report) {
  constexpr int kValues = 10;
  Dataset data = testing::Embeddings(100'000, 64, 1, 1);
  Request request = QueryFor(data, k);
  testing::Random random(1);
  data.attributes.resize(data.size());
  for (int rule = 0; rule < rules; ++rule) {
    const std::string name = absl::StrCat("a", rule);
    request.rules.push_back({.attribute = name, .max_per_value = k / kValues});
    for (AttributeMap& attributes : data.attributes)
      attributes[name] = absl::StrCat("v", random.Int(1, kValues));
  }
  Measure(absl::StrCat("tight_rules_k", k), data, request, report);
}

void MeasureTags(size_t rows, int tags, Report& report) {
  Dataset data = testing::Embeddings(rows, 16, 1, 1);
  testing::Random random(1);
  for (size_t row = 0; row < rows; ++row) {
    std::vector<std::string> list(tags);
    for (std::string& tag : list) tag = absl::StrCat(random.Int(0, static_cast<int>(rows) * tags));
    data.attributes.push_back({{"tags", std::move(list)}});
  }
  Measure(absl::StrCat("n", rows, "_tags", tags), data,
          {.fairness = {.k = 10}, .rules = {{.attribute = "tags", .max_per_value = 1}}}, report);
}

}  // namespace

void MeasureHardRequests(Report& report) {
  if (report.Wants("equal")) {
    Dataset equal;
    for (int row = 0; row < 100'000; ++row) equal.Add(std::vector<float>(64, 1), 0);
    Measure("equal_k1000", equal, QueryFor(equal, 1'000), report);
  }
  if (report.Wants("tight_rules")) {
    MeasureTightRules(20, 8, report);
    MeasureTightRules(100, 15, report);
  }
  if (report.Wants("tags")) {
    MeasureTags(3'000, 10, report);
    MeasureTags(3'000, 100, report);
    MeasureTags(30'000, 200, report);
  }
  if (report.Wants("most_diverse")) {
    const Dataset data = testing::Embeddings(20'000, 16, 1, 1);
    for (const int k : {100, 1'000})
      Measure(absl::StrCat("most_diverse_k", k), data, {.fairness = {.k = k}}, report);
  }
}

}  // namespace fairpick::bench
