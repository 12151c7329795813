#include <malloc.h>

#include <atomic>
#include <cmath>
#include <filesystem>
#include <string>
#include <thread>
#include <vector>

#include "grpcpp/create_channel.h"
#include "tests/bench/stopwatch.h"
#include "tests/bench/suites.h"
#include "tests/support/datasets.h"
#include "tests/support/run.h"

namespace fairpick::bench {
namespace {

using reference::Dataset;

double HeapBytes() {
  const auto heap = mallinfo2();
  return static_cast<double>(heap.uordblks + heap.hblkhd);
}

double ThreadCount() {
  return static_cast<double>(
      std::distance(std::filesystem::directory_iterator("/proc/self/task"), {}));
}

void MeasureLatencyUnderLoad(Report& report) {
  const Dataset data = testing::Embeddings(kRows, 128, kGroups, 1);
  const Rig rig;
  std::atomic<bool> done = false;
  std::vector<std::jthread> pushers;
  for (const char* stream : {"asked", "other"}) {
    rig.Create(stream, data.dimension, kWindow);
    Feed feed(data);
    PushRate(rig.client, stream, feed, ForElements(kWindow));
    pushers.emplace_back([&, stream, feed = std::move(feed)]() mutable {
      PushRate(Client(rig.address()), stream, feed, [&](int64_t) { return done.load(); });
    });
  }
  std::vector<double> latencies(300);
  for (double& seconds : latencies) {
    std::this_thread::sleep_for(std::chrono::milliseconds(5));  // So that none is cached.
    seconds = SecondsOf([&] { Require(rig.client.GetSummary("asked").status()); });
  }
  done = true;
  report.Add("loaded_summary_p50_ms", 1e3 * Quantile(latencies, 0.5));
  report.Add("loaded_summary_p99_ms", 1e3 * Quantile(latencies, 0.99));
}

void MeasureSingleElements(Report& report) {
  Feed feed(testing::Embeddings(20'000, 128, kGroups, 1), 1);
  const Rig rig;
  rig.Create("single", 128, 10'000);
  report.Add("single_streamed_per_s", PushRate(rig.client, "single", feed, ForSeconds(2)));
  report.Add("single_streamed_discard_per_s",
             PushRate(Rig::Discarding().client, "", feed, ForSeconds(2)));
  constexpr int kCalls = 10'000;
  report.Add("single_unary_per_s",
             kCalls / SecondsOf([&] {
               for (int i = 0; i < kCalls; ++i) {
                 Require(rig.client.PushBatch("single", feed.Next()).status());
               }
             }));
}

void MeasureManyStreams(Report& report) {
  constexpr int kStreams = 100'000;
  Feed feed(testing::Embeddings(20'000, 16, 3, 1), 200);
  const Rig rig;
  const auto bytes_each = [&](int streams, const auto& act) {
    const double before = HeapBytes();
    for (int i = 0; i < streams; ++i) act("visitor-" + std::to_string(i));
    return (HeapBytes() - before) / streams;
  };
  const double empty =
      bytes_each(kStreams, [&](const std::string& name) { rig.Create(name, 16, 100, 5); });
  report.Add("empty_stream_bytes", empty);
  report.Add("full_stream_bytes", empty + bytes_each(kStreams / 20, [&](const std::string& name) {
                                    Require(rig.client.PushBatch(name, feed.Next()).status());
                                  }));
}

void MeasureOpenCalls(Report& report) {
  constexpr int kCallsOfEachKind = 1'000;
  Feed feed(testing::Blobs(1'000, kGroups, 1), 1);
  const Rig rig;
  rig.Create("shared", 2, kWindow);
  const auto stub = v1::FairPickService::NewStub(
      grpc::CreateChannel(rig.address(), grpc::InsecureChannelCredentials()));
  v1::WatchSummaryRequest request;
  request.set_stream("shared");

  const double threads = ThreadCount();
  const double bytes = HeapBytes();
  std::vector<grpc::ClientContext> contexts(kCallsOfEachKind);
  std::vector<std::unique_ptr<grpc::ClientReader<v1::WatchSummaryResponse>>> watches;
  std::vector<std::unique_ptr<Pusher>> pushers;
  while (pushers.size() < kCallsOfEachKind) {
    Pusher& pusher = *pushers.emplace_back(rig.client.OpenPush("shared"));
    Require(pusher.Send(feed.Next()));
    Require(pusher.Flush());
  }
  for (grpc::ClientContext& context : contexts) {
    v1::WatchSummaryResponse first;
    watches.emplace_back(stub->WatchSummary(&context, request))->Read(&first);
  }
  report.Add("open_calls_added_threads", ThreadCount() - threads);
  report.Add("open_call_bytes_both_ends", (HeapBytes() - bytes) / (2 * kCallsOfEachKind));
}

// The core alone, timed over the last sixth of the data.
void MeasureShape(const std::string& name, const Dataset& data, int k, int64_t window,
                  Report& report) {
  const size_t warm = data.size() * 5 / 6;
  const testing::RowBatch timed(data, warm, data.size());
  const double bytes = HeapBytes();
  Sketch sketch =
      testing::SketchFor(data, {.fairness = {.k = k}, .window = testing::LastCount(window)});
  testing::Push(sketch, data, 0, warm);
  const double seconds = SecondsOf([&] { testing::Push(sketch, timed.batch()); });
  report.Add(name + "_us_per_element", 1e6 * seconds / static_cast<double>(data.size() - warm));
  report.Add(name + "_megabytes", (HeapBytes() - bytes) / 1e6);
  Summary summary;
  report.Add(name + "_summary_ms", 1e3 * SecondsOf([&] { summary = testing::Summarize(sketch); }));
  report.Add(name + "_retained", static_cast<double>(summary.retained));
}

// Every other row is a copy of a recent one, off by a factor anywhere from 1e-7 to 0.1.
Dataset WithNearDuplicates(Dataset data) {
  testing::Random random(1);
  for (size_t row = 21; row < data.size(); row += 2) {
    const size_t original = row - random.Int(1, 20);
    const double noise = std::pow(10, random.Real(-7, -1));
    data.groups[row] = data.groups[original];
    for (size_t i = 0; i < data.dimension; ++i) {
      data.values[row * data.dimension + i] =
          static_cast<float>(data.vector(original)[i] * (1 + noise * random.Normal()));
    }
  }
  return data;
}

// Each row is scaled by a factor anywhere from 1e-6 to 1e6.
Dataset WithManyScales(Dataset data) {
  testing::Random random(1);
  for (size_t row = 0; row < data.size(); ++row) {
    const auto factor = static_cast<float>(std::pow(10, random.Real(-6, 6)));
    for (size_t i = 0; i < data.dimension; ++i) data.values[row * data.dimension + i] *= factor;
  }
  return data;
}

void MeasureShapes(Report& report) {
  const Dataset usual = testing::Embeddings(kRows, 128, kGroups, 1);
  MeasureShape("usual", usual, kK, kWindow, report);
  MeasureShape("insert_only", usual, kK, 0, report);
  MeasureShape("k200", usual, 200, kWindow, report);
  MeasureShape("m100", testing::Embeddings(kRows, 128, 100, 1), 100, kWindow, report);
  MeasureShape("d1536", testing::Embeddings(kRows, 1'536, kGroups, 1), kK, kWindow, report);
  MeasureShape("d7680", testing::Embeddings(kRows / 5, 7'680, kGroups, 1), kK, kWindow / 5, report);
  MeasureShape("w1000000", testing::Embeddings(10 * kRows, 128, kGroups, 1), kK, 10 * kWindow,
               report);
  MeasureShape("near_duplicates", WithNearDuplicates(usual), kK, kWindow, report);
  MeasureShape("many_scales", WithManyScales(usual), kK, kWindow, report);
}

// One per seller, from 500,000 real vectors.
void MeasureSellers(Report& report) {
  constexpr int kSellers = 5'000;
  const absl::StatusOr<Dataset> images = testing::FashionMnist();
  Require(images.status());
  Dataset data = testing::EmbeddedImages(*images, 100 * kSellers);
  testing::Random random(1);
  for (int& group : data.groups) group = random.Int(0, kSellers - 1);
  const Config config{.fairness = {.k = kK, .max_per_group = 1}};
  const Sketch sketch = testing::SketchOf(data, config);
  Summary summary;
  std::vector<double> times(9);
  for (double& seconds : times) seconds = SecondsOf([&] { summary = testing::Summarize(sketch); });
  report.Add("sellers_summary_ms", 1e3 * Quantile(times, 0.5));
  report.Add("sellers_retained", static_cast<double>(summary.retained));
  report.Add(
      "sellers_diversity_vs_kept",
      *summary.diversity / *testing::Summarize(*testing::KeptWindowOf(data, config)).diversity);
}

void MeasureLongStream(Report& report) {
  Feed feed(testing::CensusLike(1'000'000, kGroups, 1));
  const Rig rig;
  rig.Create("long", 6, kWindow);
  const double bytes = HeapBytes();
  int64_t pushed = 0;
  for (const int exponent : {6, 7, 8}) {
    const auto total = static_cast<int64_t>(std::pow(10, exponent));
    PushRate(rig.client, "long", feed, ForElements(total - std::exchange(pushed, total)));
    report.Add("megabytes_after_1e" + std::to_string(exponent), (HeapBytes() - bytes) / 1e6);
  }
}

}  // namespace

void MeasureScaling(Report& report) {
  if (report.Wants("latency")) MeasureLatencyUnderLoad(report);
  if (report.Wants("single")) MeasureSingleElements(report);
  if (report.Wants("streams")) MeasureManyStreams(report);
  if (report.Wants("calls")) MeasureOpenCalls(report);
  if (report.Wants("shapes")) MeasureShapes(report);
  if (report.Wants("sellers")) MeasureSellers(report);
  if (report.Wants("long")) MeasureLongStream(report);
}

}  // namespace fairpick::bench
