// What the command line says, and its translation into messages.

#ifndef FAIRPICK_CLIENT_CLI_FLAGS_H_
#define FAIRPICK_CLIENT_CLI_FLAGS_H_

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "absl/time/time.h"
#include "client/cli/input/options.h"
#include "fairpick/v1/fairpick.pb.h"

namespace fairpick::cli {

// Text flags are empty where they were not given. Choices are in lower case.
struct Flags {
  std::string server = "127.0.0.1:50051";
  std::string output = "table";
  std::string timeout = "1m";
  std::string retry_for = "30s";
  std::string token;
  bool tls = false;
  std::string tls_ca;
  std::string tls_cert;
  std::string tls_key;

  std::string stream;
  std::vector<std::string> streams;
  std::vector<std::string> ids;
  std::string prefix;
  int max_groups = 0;
  InputOptions input;
  std::string export_file = "-";
  bool all_rows = false;
  std::string keep;
  int64_t max_memory_bytes = int64_t{1} << 30;
  std::string plot;
  std::string shell;
  std::string interval = "1s";
  std::string max_staleness;

  // Fairness, rules and window: of a stream, or of one request.
  std::optional<int> k;
  std::string policy;
  std::vector<std::string> quotas;
  std::vector<std::string> min_counts;
  std::vector<std::string> max_counts;
  std::optional<int> max_per_group;
  std::string window;
  std::vector<std::string> rules;

  // Of a stream.
  int dimension = 0;
  std::string metric;
  std::string algorithm;
  std::string clock;
  std::string max_lead;
  std::string idle_timeout;
  std::optional<double> epsilon;
  std::optional<int> capacity;
  std::optional<double> min_distance;
  std::optional<double> max_distance;
  std::vector<std::string> sketch_by;
  std::vector<std::string> unset;
  bool reset_clock = false;

  // Of a request.
  std::string on_shortfall;
  std::vector<std::string> exclude;
  std::string exclude_file;
  std::vector<std::string> include;
  std::vector<std::string> include_elements;
  std::optional<uint64_t> seed;
  std::optional<double> diversity_weight;
  std::optional<double> relevance_share;
  std::vector<std::string> away_from;
  std::string order;
  std::vector<float> query;
  std::string query_match;
  std::optional<double> score_weight;
  std::vector<std::string> candidates;
  std::vector<double> candidate_scores;
  std::vector<std::string> where;
  bool no_refine = false;
  std::optional<int> effort;
  bool vectors = false;

  bool personal() const { return !query.empty() || !candidates.empty(); }
};

// An error in the command line itself, which gives exit code 2.
absl::Status UsageError(absl::string_view message);
bool IsUsageError(const absl::Status& status);

absl::StatusOr<absl::Duration> DurationFlag(absl::string_view flag, const std::string& text);
absl::StatusOr<InputOptions> InputFrom(const Flags& flags);
absl::StatusOr<v1::StreamConfig> ConfigFrom(const Flags& flags);
absl::StatusOr<v1::UpdateStreamRequest> UpdateFrom(const Flags& flags);
absl::StatusOr<v1::SummaryOptions> OptionsFrom(const Flags& flags);

}  // namespace fairpick::cli

#endif  // FAIRPICK_CLIENT_CLI_FLAGS_H_
