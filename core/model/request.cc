#include "core/model/request.h"

#include <algorithm>
#include <cmath>
#include <set>

#include "absl/time/time.h"
#include "core/base/status_macros.h"
#include "core/base/text.h"
#include "core/model/limits.h"

namespace fairpick {
namespace {

absl::Status CheckFairness(const Fairness& fairness, const Config& config) {
  if (TakesTwoGroups(config.algorithm) && fairness != config.fairness) {
    return Invalid("algorithm ", Name(config.algorithm),
                   " sizes its state to the stream's own fairness, so a request cannot change it:"
                   " use algorithm auto");
  }
  if (config.capacity && *fairness.k > *config.capacity) {
    return Invalid("fairness asks for ", *fairness.k, " elements, but ", config.Owner(),
                   " has capacity ", *config.capacity);
  }
  return CheckSupport(config.algorithm, fairness);
}

absl::Status CheckWindow(const Request& request, const Config& config) {
  if (!request.window_length()) return absl::OkStatus();
  if (request.window_count && config.window.kind != Window::Kind::kCount) {
    return Invalid("window_count is set, but ", config.Owner(), " has no count window");
  }
  if (request.window_duration && !config.window.timed()) {
    return Invalid("window_duration is set, but ", config.Owner(), " has no time window");
  }
  const Window shorter{config.window.kind, *request.window_length()};
  if (shorter.length <= config.window.length) return CheckLength(shorter, *request.fairness.k);
  const auto show = [&](int64_t length) {
    return shorter.timed() ? absl::FormatDuration(absl::Microseconds(length))
                           : absl::StrCat(length);
  };
  return Invalid("the request's window is ", show(shorter.length), ", but ", config.Owner(),
                 " keeps only ", show(config.window.length));
}

absl::Status CheckIncluded(const Request& request, const Config& config) {
  const size_t count = request.include.size() + request.include_elements.size();
  if (count > static_cast<size_t>(*request.fairness.k)) {
    return Invalid("the request includes ", count,
                   " elements, more than k = ", *request.fairness.k);
  }
  std::vector<ElementView> whole;
  std::vector<absl::string_view> ids(request.include.begin(), request.include.end());
  for (const Element& element : request.include_elements) {
    whole.push_back(element.View());
    ids.emplace_back(element.id);
  }
  FAIRPICK_RETURN_IF_ERROR(
      CheckElements(whole, config.space(), "include_elements", config.Owner()));
  std::set<absl::string_view> pinned;
  for (const absl::string_view id : ids) {
    if (!pinned.insert(id).second) return Invalid("id ", Quote(id), " is included twice");
  }
  for (const std::string& id : request.exclude) {
    if (pinned.contains(id)) return Invalid("id ", Quote(id), " is both included and excluded");
  }
  for (const std::string& id : request.away_from) {
    if (pinned.contains(id)) return Invalid("id ", Quote(id), " is both included and in away_from");
  }
  for (const std::string& id : request.like) {
    if (pinned.contains(id)) return Invalid("id ", Quote(id), " is both included and in like");
  }
  return CheckRange("the number of ids in away_from", std::ssize(request.away_from), 0,
                    limits::kAwayFrom);
}

absl::Status CheckPins(const Request& request) {
  std::map<int, absl::string_view> by_place;
  for (const auto& [id, place] : request.pins) {
    FAIRPICK_RETURN_IF_ERROR(
        CheckRange(absl::StrCat("pins[", Quote(id), "]"), place, 1, *request.fairness.k));
    if (const auto [other, is_new] = by_place.emplace(place, id); !is_new)
      return Invalid("pins gives place ", place, " to both ", Quote(other->second), " and ",
                     Quote(id));
  }
  return absl::OkStatus();
}

absl::Status CheckScore(absl::string_view field, double value) {
  if (std::abs(value) <= limits::kMaxScore) return absl::OkStatus();
  return Invalid(field, " is ", value, ", must be finite and within +/-", limits::kMaxScore);
}

absl::Status CheckQuery(const Request& request, const Config& config) {
  FAIRPICK_RETURN_IF_ERROR(
      CheckRange("the number of ids in like", std::ssize(request.like), 0, limits::kLike));
  if (!request.like.empty() && !request.query.empty())
    return Invalid("set like or query, not both");
  if (request.query.empty()) {
    const bool plain = request.query_match == QueryMatch::kMetric;
    return plain ? absl::OkStatus() : Invalid("query_match needs a query");
  }
  // A dot product needs no direction.
  const Metric metric =
      request.query_match == QueryMatch::kDot ? Metric::kEuclidean : config.metric;
  return Prefixed("query",
                  CheckVector(request.query, Space(metric, config.dimension), config.Owner()));
}

absl::Status CheckCandidateScores(const Request& request) {
  const std::vector<double>& scores = request.candidate_scores;
  if (!scores.empty() && scores.size() != request.candidates.size()) {
    return Invalid("candidate_scores has ", scores.size(), " values for ",
                   request.candidates.size(), " candidates");
  }
  const auto bad = std::ranges::find_if(
      scores, [](double score) { return !(std::abs(score) <= limits::kMaxScore); });
  if (bad == scores.end()) return absl::OkStatus();
  return CheckScore(absl::StrCat("candidate_scores[", bad - scores.begin(), "]"), *bad);
}

absl::Status ResolveRelevance(Request& request, const Config& config) {
  constexpr double kDefaultShare = 0.9;
  const char* const of_all = !request.query.empty()     ? "query"
                             : !request.like.empty()    ? "like"
                             : request.has_candidates() ? "candidates"
                                                        : nullptr;
  if (of_all != nullptr) FAIRPICK_RETURN_IF_ERROR(CheckKeepsAll(config, of_all));
  FAIRPICK_RETURN_IF_ERROR(
      CheckRange("the size of user", std::ssize(request.user), 0, limits::kUserBytes));
  if (!request.user.empty()) FAIRPICK_RETURN_IF_ERROR(CheckKeepsAll(config, "user"));
  // Prices and boosts act on relevance, so they need a dial.
  if (request.objective != Objective::kCover &&
      (of_all != nullptr || !request.boosts.empty() ||
       (!config.audience.targets.empty() && request.refine))) {
    const char* const field = of_all != nullptr ? of_all : "boosts";
    if (!request.refine)
      return Invalid("no_refine gives the paper's post-processing, which has no ", field);
    if (request.diversity_weight == 1 && !request.diversity_weight_is_set)
      request.relevance_share = request.relevance_share.value_or(kDefaultShare);
  }
  FAIRPICK_RETURN_IF_ERROR(CheckQuery(request, config));
  FAIRPICK_RETURN_IF_ERROR(CheckCandidateScores(request));
  if (!request.score_weight) return absl::OkStatus();
  if (!request.personal()) return Invalid("score_weight needs a query or candidate_scores");
  return CheckScore("score_weight", *request.score_weight);
}

absl::Status CheckDial(absl::string_view field, double value, bool needs_scores,
                       const Config& config) {
  if (!(value >= 0 && value <= 1)) return Invalid(field, " is ", value, ", must be from 0 to 1");
  if (!needs_scores || config.traits().keeps_scores) return absl::OkStatus();
  return Invalid(field, " is ", value, ", but algorithm ", Name(config.algorithm),
                 " does not keep elements for their scores: use algorithm auto");
}

absl::Status CheckSearch(const Request& request, const Config& config) {
  const double weight = request.diversity_weight;
  FAIRPICK_RETURN_IF_ERROR(CheckDial("diversity_weight", weight, weight < 1, config));
  if (request.relevance_share) {
    FAIRPICK_RETURN_IF_ERROR(CheckDial("relevance_share", *request.relevance_share, true, config));
    if (weight < 1) return BothDials();
  }
  if (!request.refine && (request.relevance_share || !request.away_from.empty())) {
    return Invalid(
        "no_refine gives the paper's post-processing, which has no relevance_share or away_from");
  }
  const bool pins =
      !request.pins.empty() || !request.include.empty() || !request.include_elements.empty();
  if (!request.refine && (weight < 1 || request.seed || pins)) {
    return Invalid(
        "no_refine gives the paper's post-processing, which has no diversity_weight, seed or "
        "included elements");
  }
  return CheckRange("effort", *request.effort, 0, limits::kEffort);
}

absl::Status ResolveRules(Request& request, const Config& config) {
  FAIRPICK_RETURN_IF_ERROR(CheckConditions(request.where));
  FAIRPICK_RETURN_IF_ERROR(CheckRules(request.rules));
  request.rules = Override(config.rules, request.rules);
  FAIRPICK_RETURN_IF_ERROR(CheckBoosts(request.boosts));
  absl::Status served;
  const auto check_served = [&](absl::string_view field, const std::vector<Condition>& where) {
    ForEachCondition(where, [&](const Condition& each) {
      served.Update(CheckServes(config, field, each.attribute));
    });
  };
  check_served("where", request.where);
  for (const Boost& boost : request.boosts) check_served("boosts", boost.where);
  FAIRPICK_RETURN_IF_ERROR(served);
  for (const Rule& rule : request.rules)
    FAIRPICK_RETURN_IF_ERROR(CheckServes(config, "rules", rule.attribute));
  if (request.rules.empty()) return absl::OkStatus();
  if (!request.refine)
    return Invalid("no_refine gives the paper's post-processing, which has no rules");
  request.fairness = WithGroupRules(request.fairness, request.rules);
  return absl::OkStatus();
}

absl::Status CheckCover(const Request& request, const Config& config) {
  FAIRPICK_RETURN_IF_ERROR(CheckKeepsAll(config, "objective cover"));
  for (const auto& [field, is_set] : {std::pair("query", !request.query.empty()),
                                      {"like", !request.like.empty()},
                                      {"candidate_scores", !request.candidate_scores.empty()},
                                      {"boosts", !request.boosts.empty()},
                                      {"relevance_share", request.share_to_keep().has_value()},
                                      {"away_from", !request.away_from.empty()}}) {
    if (is_set)
      return Invalid("objective cover stands for all eligible elements alike, so it takes no ",
                     field);
  }
  if (*request.fairness.k > limits::kK && !request.rules.empty())
    return Invalid("fairness.k is ", *request.fairness.k, ", but rules allow at most ", limits::kK);
  return absl::OkStatus();
}

absl::Status CheckObjective(const Request& request, const Config& config) {
  FAIRPICK_RETURN_IF_ERROR(CheckDial("tolerance", request.tolerance, false, config));
  FAIRPICK_RETURN_IF_ERROR(CheckRange("the number of ids in previous", std::ssize(request.previous),
                                      0, limits::kCoverK));
  if (request.objective == Objective::kApart && request.previous.empty()) return absl::OkStatus();
  const char* const field =
      request.objective == Objective::kApart ? "previous or steady" : "other objective";
  if (!request.refine)
    return Invalid("no_refine gives the paper's post-processing, which has no ", field);
  if (request.diversity_weight > 0 && request.diversity_weight < 1)
    return Invalid("diversity_weight asks for the best scores at a least distance, and takes no ",
                   field, ": use relevance_share");
  return request.objective == Objective::kCover ? CheckCover(request, config) : absl::OkStatus();
}

}  // namespace

Fairness FairnessForBatch(const Request& request) {
  // No stream could have the k that a cover may.
  const bool has_size = request.fairness.k || !request.fairness.quotas.empty();
  return request.objective == Objective::kCover && has_size ? Fairness{.k = 1} : request.fairness;
}

absl::Status BothDials() {
  return Invalid(
      "relevance_share and diversity_weight are two ways to set one trade-off: set only one");
}

// Few dimensions make a step cheap and the packing hard, so they get more steps.
int DefaultEffort(int k, const Space& space) {
  // A step's own cost grows with k, so further steps would make the time grow with its square.
  return std::clamp((space.is_short() ? 500 : 100) * k, 2'000, 50'000);
}

absl::StatusOr<Request> Resolve(Request request, const Config& config) {
  const int most_k = request.objective == Objective::kCover ? limits::kCoverK : limits::kK;
  FAIRPICK_ASSIGN_OR_RETURN(request.fairness, Override(config.fairness, request.fairness, most_k));
  request.effort = request.effort.value_or(DefaultEffort(*request.fairness.k, config.space()));
  FAIRPICK_RETURN_IF_ERROR(CheckFairness(request.fairness, config));
  FAIRPICK_RETURN_IF_ERROR(CheckWindow(request, config));
  FAIRPICK_RETURN_IF_ERROR(CheckIncluded(request, config));
  FAIRPICK_RETURN_IF_ERROR(CheckPins(request));
  FAIRPICK_RETURN_IF_ERROR(CheckRange("the number of ids in explain", std::ssize(request.explain),
                                      0, limits::kExplained));
  FAIRPICK_RETURN_IF_ERROR(ResolveRelevance(request, config));
  FAIRPICK_RETURN_IF_ERROR(CheckSearch(request, config));
  FAIRPICK_RETURN_IF_ERROR(ResolveRules(request, config));
  FAIRPICK_RETURN_IF_ERROR(CheckObjective(request, config));
  return request;
}

}  // namespace fairpick
