#include <algorithm>
#include <limits>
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

// Contenders take turns, and the median of the rounds' ratios counts.
constexpr int kRounds = 5;
constexpr double kTurnSeconds = 0.5;
constexpr size_t kFeedRows = 360'000;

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

// Each round has a new stream, so that no vector comes twice. The first window is not timed.
void MeasureFeed(const Dataset& data, Report& report) {
  const Rig discarding = Rig::Discarding();
  const Rig real;
  Feed feed(data);
  const auto rate = [&](const Client& client, const std::string& stream) {
    PushRate(client, stream, feed, ForElements(kWindow));
    return PushRate(client, stream, feed, ForElements(std::ssize(data.groups) - kWindow));
  };
  for (const v1::Keep keep : {v1::KEEP_FEW, v1::KEEP_ALL}) {
    const std::string name = keep == v1::KEEP_ALL ? "feed_kept" : "feed_sketch";
    v1::StreamConfig config;
    config.set_metric(v1::METRIC_ANGULAR);
    config.set_keep(keep);
    Turns pushes;
    std::vector<double> summaries;
    for (int round = 0; round < kRounds; ++round) {
      real.Create(name, data.dimension, kWindow, kK, config);
      pushes.Add(rate(real.client, name), rate(discarding.client, ""));
      v1::SummaryOptions options;
      options.set_relevance_share(0.9);
      options.set_seed(round);
      summaries.push_back(
          SecondsOf([&] { Require(real.client.GetSummary(name, options).status()); }));
      Require(real.client.DeleteStream(name));
    }
    report.Add(name, pushes.ratio());
    report.Add(absl::StrCat(name, "_per_s"), pushes.value());
    report.Add(absl::StrCat(name, "_summary_ms"), 1e3 * Quantile(summaries, 0.5));
  }
}

// In the core alone, without scores, which the paper's algorithms do not keep.
void MeasureAgainstSwfdm2(Dataset data, Report& report) {
  constexpr size_t kTimedRows = 5'000;
  data.scores.clear();
  const Config config{.fairness = {.k = kK}, .window = testing::LastCount(kWindow)};
  Config paper_config = config;
  paper_config.algorithm = Algorithm::kSwfdm2;
  Sketch ours = testing::SketchFor(data, config);
  Sketch paper = testing::SketchFor(data, paper_config);
  testing::Push(ours, data, 0, kWindow);
  testing::Push(paper, data, 0, kWindow);
  Turns turns;
  for (size_t row = kWindow; row < kWindow + kRounds * kTimedRows; row += kTimedRows) {
    const testing::RowBatch rows(data, row, row + kTimedRows);
    turns.Add(SecondsOf([&] { testing::Push(paper, rows.batch()); }),
              SecondsOf([&] { testing::Push(ours, rows.batch()); }));
  }
  report.Add("window_vs_swfdm2", turns.ratio());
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
  const absl::StatusOr<Dataset> images = testing::FashionMnist();
  if (images.ok() && report.Wants("fashion")) MeasureIngest("fashion_mnist", *images, report);
  if (images.ok() && (report.Wants("feed") || report.Wants("swfdm2"))) {
    const Dataset feed = testing::Scored(testing::EmbeddedImages(*images, kFeedRows), 1);
    if (report.Wants("feed")) MeasureFeed(feed, report);
    if (report.Wants("swfdm2")) MeasureAgainstSwfdm2(feed, report);
  }
  if (report.Wants("summary")) MeasureSummaries(embeddings(128), report);
}

}  // namespace fairpick::bench
