#ifndef FAIRPICK_CORE_MODEL_REQUEST_H_
#define FAIRPICK_CORE_MODEL_REQUEST_H_

#include <cstdint>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "core/model/config.h"
#include "core/model/element.h"
#include "core/model/fairness.h"

namespace fairpick {

enum class OnShortfall { kPartial, kFill, kFail };

enum class PageOrder { kRanked, kVaried };
enum class QueryMatch { kMetric, kDot };
enum class Objective { kApart, kSpread, kCover };

// What one summary should look like. SummaryOptions in fairpick.proto describes each field.
struct Request {
  Fairness fairness;
  std::optional<int64_t> window_count;
  std::optional<Micros> window_duration;
  OnShortfall on_shortfall = OnShortfall::kPartial;
  std::vector<std::string> exclude;
  std::vector<std::string> include;
  std::vector<Element> include_elements;
  std::optional<uint64_t> seed;
  double diversity_weight = 1;
  bool refine = true;
  std::optional<int> effort;
  bool return_vectors = false;
  std::optional<double> relevance_share;
  std::vector<std::string> away_from;
  std::optional<PageOrder> order;  // Its default depends on the scores, so resolving leaves it.
  std::vector<float> query;
  QueryMatch query_match = QueryMatch::kMetric;
  std::optional<double> score_weight;
  std::vector<double> candidate_scores;
  std::vector<std::string> candidates;
  // Whether a diversity_weight of 1 is meant, so that relevance_share takes no default.
  bool diversity_weight_is_set = false;
  std::vector<Condition> where;
  std::vector<Rule> rules;
  bool candidates_given = false;  // Whether an empty list of them is meant.
  std::vector<std::string> like;
  std::vector<Boost> boosts;
  std::map<std::string, int> pins;
  std::vector<std::string> explain;
  std::string user;
  bool no_index = false;
  std::vector<std::string> previous;
  double tolerance = 0.05;
  Objective objective = Objective::kApart;
  std::vector<std::string> in_other_rows;  // Of the same screen. SolveRows() sets them.

  bool has_query() const { return !query.empty() || !like.empty(); }
  bool has_candidates() const { return !candidates.empty() || candidates_given; }

  // Whether relevance is more than the stored score.
  bool personal() const { return has_query() || !candidate_scores.empty(); }

  // A diversity_weight of 0 asks for the same page as a relevance_share of 1.
  std::optional<double> share_to_keep() const {
    return diversity_weight == 0 ? 1 : relevance_share;
  }
  std::optional<int64_t> window_length() const {
    return window_count ? window_count : window_duration;
  }
  bool operator==(const Request&) const = default;
};

// The error for a request with both relevance_share and diversity_weight.
absl::Status BothDials();

// What stands in for a stream's fairness where a request has no stream.
Fairness FairnessForBatch(const Request& request);

int DefaultEffort(int k, const Space& space);

// Completes a request from a resolved configuration, or says what is wrong with it.
absl::StatusOr<Request> Resolve(Request request, const Config& config);

}  // namespace fairpick

#endif  // FAIRPICK_CORE_MODEL_REQUEST_H_
