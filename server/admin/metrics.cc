#include "server/admin/metrics.h"

#include <unistd.h>

#include <fstream>

#include "prometheus/text_serializer.h"
#include "server/log/logging.h"

namespace fairpick {
namespace {

constexpr int kStatusCodes = 17;

int64_t ResidentBytes() {
  int64_t total_pages = 0;
  int64_t resident_pages = 0;
  std::ifstream("/proc/self/statm") >> total_pages >> resident_pages;
  return resident_pages * sysconf(_SC_PAGESIZE);
}

}  // namespace

Metrics::Metrics(const std::vector<Method>& methods) {
  auto& calls = prometheus::BuildCounter()
                    .Name("fairpick_calls_total")
                    .Help("Finished calls.")
                    .Register(registry_);
  auto& seconds = prometheus::BuildHistogram()
                      .Name("fairpick_call_seconds")
                      .Help("How long calls took. Streaming calls count their whole life.")
                      .Register(registry_);
  const prometheus::Histogram::BucketBoundaries buckets = {
      0.00025, 0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 1, 10};
  for (const Method& method : methods) {
    OfMethod& metrics = methods_.emplace_back();
    metrics.seconds = &seconds.Add({{"method", method.name}}, buckets);
    for (int code = 0; code < kStatusCodes; ++code) {
      const std::string name = absl::StatusCodeToString(static_cast<absl::StatusCode>(code));
      metrics.calls.push_back(&calls.Add({{"method", method.name}, {"code", name}}));
    }
  }
}

void Metrics::OnCallEnd(size_t method, absl::StatusCode code, absl::Duration duration) {
  methods_[method].calls[static_cast<int>(code)]->Increment();
  methods_[method].seconds->Observe(absl::ToDoubleSeconds(duration));
}

std::string Metrics::Render(const Server& server) const {
  std::vector<prometheus::MetricFamily> families = registry_.Collect();
  const auto add = [&](const std::string& name, int64_t value, const char* help) {
    prometheus::ClientMetric sample;
    sample.counter.value = sample.gauge.value = static_cast<double>(value);
    const auto type =
        name.ends_with("_total") ? prometheus::MetricType::Counter : prometheus::MetricType::Gauge;
    families.push_back({"fairpick_" + name, help, type, {sample}});
  };
  const Totals& totals = server.runtime().totals;
  const Memory& memory = server.runtime().memory;
  add("open_calls", server.open_calls(), "Calls in progress.");
  add("streams", totals.streams, "Streams, in memory or not.");
  add("loaded_streams", totals.loaded_streams, "Streams in memory.");
  add("damaged_streams", totals.damaged_streams, "Streams found unreadable.");
  add("kept_elements", totals.kept_elements, "Elements in memory.");
  add("memory_bytes", memory.resident(), "The estimate that the memory limit applies to.");
  add("cache_bytes", memory.held(Use::kCaches), "Memory for caches, which gives way to streams.");
  add("memory_limit_bytes", server.runtime().limits.memory_bytes, "The memory limit.");
  add("resident_bytes", ResidentBytes(), "The memory that the process occupies.");
  add("waiting_summaries", server.runtime().scheduler.waiting(), "Summaries waiting for a solver.");
  add("storage_reachable", server.reaches_storage() ? 1 : 0, "0 without a connection to NATS.");
  add("unsynced_changes", totals.unsynced_changes, "Changes waiting for the disk.");
  add("backlog_bytes", totals.backlog_bytes, "Log that a restart would replay for loaded streams.");
  add("pushed_elements_total", totals.pushed_elements, "Elements applied.");
  add("late_elements_total", totals.late_elements, "Of those, the ones left out for their time.");
  add("impressions_total", totals.impressions, "Impressions recorded.");
  add("impressions_not_held_total", totals.impressions_not_held,
      "Of those, the ones whose ids were not held.");
  add("values_behind", totals.values_behind, "Values of loaded streams that lag their floor.");
  add("overload_refusals_total", server.runtime().scheduler.refusals(),
      "Summaries refused, since they would have waited too long.");
  add("duplicate_batches_total", totals.duplicate_batches, "Repeated batches, not applied again.");
  add("shortfall_summaries_total", totals.shortfall_summaries,
      "Summaries solved with a shortfall.");
  add("storage_failures_total", totals.storage_failures, "Failed writes and syncs.");
  add("dropped_log_lines_total", DroppedLogLines(), "Log lines that were not read in time.");

  prometheus::MetricFamily& reserved = families.emplace_back();
  reserved = {"fairpick_reserved_bytes", "Memory by its use.", prometheus::MetricType::Gauge, {}};
  for (size_t use = 0; use < kUseNames.size(); ++use) {
    prometheus::ClientMetric& sample = reserved.metric.emplace_back();
    sample.label = {{"use", kUseNames[use]}};
    sample.gauge.value = static_cast<double>(memory.held(static_cast<Use>(use)));
  }
  return prometheus::TextSerializer().Serialize(families);
}

}  // namespace fairpick
