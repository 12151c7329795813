#include <fcntl.h>
#include <unistd.h>

#include <filesystem>
#include <optional>
#include <string>
#include <thread>
#include <vector>

#include "tests/bench/stopwatch.h"
#include "tests/bench/suites.h"
#include "tests/support/datasets.h"

namespace fairpick::bench {
namespace {

constexpr size_t kDimension = 128;

ServerOptions OnDisk(const std::filesystem::path& directory) {
  return {.registry = {.journal = OpenDiskJournal({directory}).value()}};
}

// Elements per second if each batch's bytes were just appended to a file and synced.
double SyncedWriteRate(const std::filesystem::path& path, size_t batch_bytes) {
  constexpr int kBatches = 300;
  const std::string bytes(batch_bytes, 'x');
  const int file = open(path.c_str(), O_WRONLY | O_CREAT | O_TRUNC, 0600);
  const double seconds = SecondsOf([&] {
    for (int i = 0; i < kBatches; ++i) {
      if (write(file, bytes.data(), bytes.size()) < 0 || fdatasync(file) != 0) {
        Require(absl::ErrnoToStatus(errno, path.string()));
      }
    }
  });
  close(file);
  return kBatches * 1'000 / seconds;
}

void MeasureIngest(const std::filesystem::path& folder, Report& report) {
  Feed feed(testing::Embeddings(kRows, kDimension, kGroups, 1));
  const Rig memory;
  const Rig disk(OnDisk(folder / "ingest"));
  for (const Rig* rig : {&memory, &disk}) {
    rig->Create("s", kDimension, kWindow);
    PushRate(rig->client, "s", feed, ForElements(kWindow));
  }
  std::vector<double> durable;
  std::vector<double> to_memory;
  std::vector<double> to_disk;
  for (int round = 0; round < 5; ++round) {
    durable.push_back(PushRate(disk.client, "s", feed, ForSeconds(1.5)));
    to_memory.push_back(durable.back() / PushRate(memory.client, "s", feed, ForSeconds(0.7)));
    to_disk.push_back(durable.back() /
                      SyncedWriteRate(folder / "plain", feed.Next().ByteSizeLong()));
  }
  report.Add("durable_d128_per_s", Quantile(durable, 0.5));
  report.Add("durable_vs_memory", Quantile(to_memory, 0.5));
  report.Add("durable_vs_disk", Quantile(to_disk, 0.5));
}

void MeasureRestart(const std::filesystem::path& folder, Report& report) {
  constexpr int kStreams = 10'000;
  constexpr int kThreads = 16;
  std::optional<Rig> rig(std::in_place, OnDisk(folder / "restart"));
  std::vector<std::jthread> threads(kThreads);
  for (int t = 0; t < kThreads; ++t) {
    threads[t] = std::jthread([&, t] {
      Feed feed(testing::Embeddings(1'000, 16, 3, t), 100);
      for (int i = t; i < kStreams; i += kThreads) {
        rig->Create(std::to_string(i), 16, 100, 5);
        Require(rig->client.PushBatch(std::to_string(i), feed.Next()).status());
      }
    });
  }
  for (std::jthread& thread : threads) thread.join();
  rig.reset();
  report.Add("restart_10000_streams_ms", 1e3 * SecondsOf([&] {
                                           rig.emplace(OnDisk(folder / "restart"));
                                           Require(rig->client.GetSummary("5000").status());
                                         }));
}

}  // namespace

void MeasurePush(const std::string& address, const std::string& vectors, Report& report) {
  Feed feed(testing::ReadCsv({.path = vectors, .columns = {{.group = {"g"}}}}).value());
  const Client client(address);
  const int64_t before = client.GetStream("s").value().seen();
  report.Add("per_s", PushRate(client, "s", feed, ForSeconds(2)));
  report.Add("thousands", static_cast<double>(client.GetStream("s").value().seen() - before) / 1e3);
}

void MeasureDurability(Report& report) {
  const auto folder =
      std::filesystem::temp_directory_path() / ("fairpick-bench-" + std::to_string(getpid()));
  if (report.Wants("durable")) MeasureIngest(folder, report);
  if (report.Wants("restart")) MeasureRestart(folder, report);
  std::filesystem::remove_all(folder);
}

}  // namespace fairpick::bench
