#include <algorithm>
#include <limits>
#include <string>
#include <vector>

#include "tests/bench/stopwatch.h"
#include "tests/bench/suites.h"
#include "tests/reference/plain_sketch.h"
#include "tests/support/datasets.h"
#include "tests/support/run.h"

namespace fairpick::bench {
namespace {

using reference::Dataset;

// Contenders take turns, and the median of the rounds' ratios counts.
constexpr int kRounds = 5;
constexpr double kTurnSeconds = 0.5;

class Turns {
 public:
  void Add(double value, double baseline) {
    values_.push_back(value);
    ratios_.push_back(value / baseline);
  }
  double value() const { return Quantile(values_, 0.5); }
  double ratio() const { return Quantile(ratios_, 0.5); }

 private:
  std::vector<double> values_;
  std::vector<double> ratios_;
};

void MeasureIngest(const std::string& name, const Dataset& data, Report& report) {
  const Rig discarding = Rig::Discarding();
  const Rig real;
  Feed feed(data);
  real.Create("ingest", data.dimension, 0);
  // A window never holds a vector twice.
  const int64_t window = std::min<int64_t>(kWindow, static_cast<int64_t>(data.size()) * 5 / 6);
  real.Create("window", data.dimension, window);
  for (const char* stream : {"ingest", "window"}) {
    PushRate(real.client, stream, feed, ForElements(window));
  }
  PushRate(discarding.client, "", feed, ForElements(window));

  std::vector<double> discard;
  Turns ingest;
  Turns windowed;
  for (int round = 0; round < kRounds; ++round) {
    ingest.Add(
        PushRate(real.client, "ingest", feed, ForSeconds(kTurnSeconds)),
        discard.emplace_back(PushRate(discarding.client, "", feed, ForSeconds(kTurnSeconds))));
    windowed.Add(PushRate(real.client, "window", feed, ForSeconds(kTurnSeconds)), discard.back());
  }
  report.Add("ingest_" + name, ingest.ratio());
  report.Add("window_" + name, windowed.ratio());
  report.Add("discard_" + name + "_per_s", Quantile(discard, 0.5));
  report.Add("ingest_" + name + "_per_s", ingest.value());
  report.Add("window_" + name + "_per_s", windowed.value());
}

void MeasureAgainstPlain(const Dataset& data, Report& report) {
  // One ladder for both, over the range of distances in a sample.
  const reference::Rows sample = data.Range(0, 300);
  Config config{.fairness = {.k = kK}, .window = testing::LastCount(kWindow), .epsilon = 0.25};
  config.min_distance = data.Diversity(sample);
  for (const size_t row : sample) {
    config.max_distance = std::max(config.max_distance.value_or(0), data.Distance(0, row));
  }
  Sketch sketch = testing::SketchFor(data, config);
  testing::Push(sketch, data, 0, kWindow);
  const testing::RowBatch rest(data, kWindow, data.size());
  const double core_seconds = SecondsOf([&] { testing::Push(sketch, rest.batch()); });

  // Its cost does not depend on the window's length, so a short warm-up serves.
  constexpr size_t kPlainRows = 4'000;
  std::vector plain(
      kGroups + 1,
      reference::PlainSketch(
          data, reference::PlainSketch::Shape::kGrid,
          reference::PinnedGuesses(*config.min_distance, *config.max_distance, *config.epsilon),
          kK));
  const auto offer = [&](size_t begin) {
    for (size_t row = begin; row < begin + kPlainRows; ++row) {
      plain[data.groups[row]].Offer(row, 0);
      plain.back().Offer(row, 0);
    }
  };
  offer(0);
  const double plain_seconds = SecondsOf([&] { offer(kPlainRows); });
  report.Add("window_vs_plain", (plain_seconds / kPlainRows) /
                                    (core_seconds / static_cast<double>(rest.batch().size())));
}

// What a user would write instead: keep the window, and pick k by farthest-first with SIMD.
size_t ScanFarthestFirst(const Space& space, const std::vector<const float*>& window) {
  std::vector<float> nearest(window.size(), std::numeric_limits<float>::infinity());
  std::vector<float> distances(window.size());
  size_t pick = 0;
  for (int picked = 1; picked < kK; ++picked) {
    space.Distances(window[pick], window, distances.data());
    float farthest = -1;
    for (size_t i = 0; i < window.size(); ++i) {
      nearest[i] = std::min(nearest[i], distances[i]);
      if (nearest[i] > farthest) farthest = nearest[pick = i];
    }
  }
  return pick;
}

double CallRate(const Client& client) {
  constexpr int kCalls = 4'000;
  return kCalls / SecondsOf([&] {
           for (int i = 0; i < kCalls; ++i) Require(client.GetSummary("window").status());
         });
}

void MeasureSummaries(const Dataset& data, Report& report) {
  const Rig real;
  Feed feed(data);
  real.Create("window", data.dimension, kWindow);
  PushRate(real.client, "window", feed, ForElements(2 * kWindow));

  const Space space(Metric::kEuclidean, data.dimension);
  PointBuffer points(kWindow * space.stride());
  std::vector<const float*> window;
  for (size_t row = 0; row < kWindow; ++row) {
    space.Prepare(data.vector(row), points.data() + row * space.stride());
    window.push_back(points.data() + row * space.stride());
  }
  Turns scans;
  std::vector<double> summaries;
  for (int round = 0; round < 5 * kRounds; ++round) {
    PushRate(real.client, "window", feed, ForElements(5'000));
    summaries.push_back(SecondsOf([&] { Require(real.client.GetSummary("window").status()); }));
    scans.Add(SecondsOf([&] { ScanFarthestFirst(space, window); }), summaries.back());
  }
  report.Add("summary_vs_scan", scans.ratio());
  report.Add("scan_ms", 1e3 * scans.value());
  report.Add("summary_ms", 1e3 * Quantile(summaries, 0.5));

  const Rig empty = Rig::Discarding();
  Turns cached;
  for (int round = 0; round < kRounds; ++round) {
    cached.Add(CallRate(real.client), CallRate(empty.client));
  }
  report.Add("cached_vs_empty", cached.ratio());
  report.Add("cached_calls_per_s", cached.value());
}

}  // namespace

void MeasureRatios(Report& report) {
  const auto embeddings = [](size_t dimension) {
    return testing::Embeddings(kRows, dimension, kGroups, 1);
  };
  if (report.Wants("d6")) MeasureIngest("d6", testing::CensusLike(kRows, kGroups, 1), report);
  if (report.Wants("d128")) MeasureIngest("d128", embeddings(128), report);
  if (report.Wants("d768")) MeasureIngest("d768", embeddings(768), report);
  if (report.Wants("fashion")) {
    if (const auto images = testing::FashionMnist(); images.ok()) {
      MeasureIngest("fashion_mnist", *images, report);
    }
  }
  if (report.Wants("plain")) MeasureAgainstPlain(embeddings(128), report);
  if (report.Wants("summary")) MeasureSummaries(embeddings(128), report);
}

}  // namespace fairpick::bench
