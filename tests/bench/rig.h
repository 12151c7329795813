// What the benchmarks share: servers on loopback, a source of batches, and ways to measure.

#ifndef FAIRPICK_TESTS_BENCH_RIG_H_
#define FAIRPICK_TESTS_BENCH_RIG_H_

#include <cstddef>
#include <cstdint>
#include <functional>
#include <memory>
#include <string>
#include <vector>

#include "client/cpp/client.h"
#include "server/rpc/server.h"
#include "tests/reference/dataset.h"

namespace fairpick::bench {

inline constexpr int kK = 20;
inline constexpr int kGroups = 10;
inline constexpr int64_t kWindow = 100'000;
inline constexpr size_t kRows = 120'000;  // More than a window, so no vector is in it twice.

// Named measurements, printed as one JSON object.
class Report {
 public:
  explicit Report(std::string filter) : filter_(std::move(filter)) {}

  // Whether the section of this name is to run.
  bool Wants(const std::string& section) const {
    return section.find(filter_) != std::string::npos;
  }
  void Add(const std::string& key, double value);
  std::string Json() const;

 private:
  std::string filter_;
  std::vector<std::string> fields_;
};

void Require(const absl::Status& status);  // Throws unless OK.

struct Rig {
  explicit Rig(ServerOptions options = {});

  // A server whose Push parses and drops each batch, and whose GetSummary answers with nothing.
  static Rig Discarding();

  std::string address() const { return "127.0.0.1:" + std::to_string(server->port()); }
  // `config` has the other settings.
  void Create(const std::string& name, size_t dimension, int64_t window, int k = kK,
              v1::StreamConfig config = {}) const;

  std::unique_ptr<Server> server;
  Client client;
};

// Goes round and round a data set in columnar batches, under new ids each time. Rows with scores
// get a payload of 100 bytes too.
class Feed {
 public:
  explicit Feed(const reference::Dataset& data, size_t batch_size = 1'000);

  const v1::Columns& Next();

 private:
  std::vector<v1::Columns> batches_;
  size_t sent_ = 0;
};

// Pushes until `enough`, which is given the elements sent so far, and returns elements per second.
double PushRate(const Client& client, const std::string& stream, Feed& feed,
                const std::function<bool(int64_t)>& enough);
std::function<bool(int64_t)> ForSeconds(double seconds);
std::function<bool(int64_t)> ForElements(int64_t elements);

double Quantile(std::vector<double> values, double share);

}  // namespace fairpick::bench

#endif  // FAIRPICK_TESTS_BENCH_RIG_H_
