#include "server/rpc/from_proto.h"

#include <algorithm>
#include <limits>

#include "core/base/status_macros.h"
#include "core/base/text.h"
#include "google/protobuf/util/time_util.h"
#include "server/rpc/attribute_messages.h"
#include "server/rpc/canonical.h"

namespace fairpick {
namespace {

using google::protobuf::util::TimeUtil;

// Core enums list the proto's values in the same order, from the default on, without UNSPECIFIED.
template <class Core, class Proto>
absl::StatusOr<Core> EnumFromProto(absl::string_view field, Proto value) {
  if (google::protobuf::GetEnumDescriptor<Proto>()->FindValueByNumber(value) == nullptr) {
    return Invalid(field, " has the unknown value ", value);
  }
  return static_cast<Core>(std::max(0, value - 1));
}

absl::StatusOr<Fairness> FairnessOf(const v1::Fairness& proto) {
  Fairness fairness{.quotas = {proto.quotas().begin(), proto.quotas().end()},
                    .min_counts = {proto.min_counts().begin(), proto.min_counts().end()},
                    .max_counts = {proto.max_counts().begin(), proto.max_counts().end()}};
  if (proto.has_k()) fairness.k = proto.k();
  if (proto.has_max_per_group()) fairness.max_per_group = proto.max_per_group();
  if (proto.policy() != v1::POLICY_UNSPECIFIED) {
    FAIRPICK_ASSIGN_OR_RETURN(fairness.policy,
                              EnumFromProto<Policy>("fairness.policy", proto.policy()));
  }
  return fairness;
}

absl::StatusOr<Window> WindowOf(const v1::Window& proto) {
  if (!v1::Clock_IsValid(proto.clock())) {
    return Invalid("window.clock has the unknown value ", proto.clock());
  }
  if (proto.clock() != v1::CLOCK_UNSPECIFIED && !proto.has_duration()) {
    return Invalid("window.clock needs window.duration");
  }
  Window window;
  if (proto.has_count()) window = {Window::Kind::kCount, proto.count()};
  if (proto.has_duration()) {
    window.kind = proto.clock() == v1::CLOCK_ELEMENT ? Window::Kind::kElementClock
                                                     : Window::Kind::kServerClock;
    FAIRPICK_ASSIGN_OR_RETURN(window.length, FromProto("window.duration", proto.duration()));
  }
  if (proto.has_max_lead()) {
    FAIRPICK_ASSIGN_OR_RETURN(window.max_lead, FromProto("window.max_lead", proto.max_lead()));
  }
  return window;
}

std::vector<Rule> RulesOf(const google::protobuf::RepeatedPtrField<v1::Rule>& protos) {
  std::vector<Rule> rules;
  for (const v1::Rule& proto : protos) {
    Rule& rule = rules.emplace_back(Rule{proto.attribute(),
                                         {proto.min_counts().begin(), proto.min_counts().end()},
                                         {proto.max_counts().begin(), proto.max_counts().end()}});
    if (proto.has_max_per_value()) rule.max_per_value = proto.max_per_value();
    if (proto.has_max_per_span()) rule.max_per_span = proto.max_per_span();
    if (proto.has_span()) rule.span = proto.span();
  }
  return rules;
}

// For a StreamConfig or an UpdateStreamRequest.
template <class Message>
absl::StatusOr<AudienceConfig> AudienceOf(const Message& proto) {
  AudienceConfig config;
  for (const v1::Target& its : proto.targets()) {
    Target& target = config.targets.emplace_back(
        Target{.attribute = its.attribute(),
               .where = FromProto(its.where()),
               .min_shares = {its.min_shares().begin(), its.min_shares().end()},
               .max_shares = {its.max_shares().begin(), its.max_shares().end()}});
    if (its.has_min_share()) target.min_share = its.min_share();
    if (its.has_max_share()) target.max_share = its.max_share();
  }
  if (proto.period().has_count()) config.period_count = proto.period().count();
  if (proto.period().has_duration()) {
    FAIRPICK_ASSIGN_OR_RETURN(config.period_duration,
                              FromProto("period.duration", proto.period().duration()));
  }
  if (proto.has_max_views()) config.max_views = proto.max_views();
  if (proto.has_seen_for()) {
    FAIRPICK_ASSIGN_OR_RETURN(config.seen_for, FromProto("seen_for", proto.seen_for()));
  }
  return config;
}

// Equal options give equal bytes.
std::string DefaultsOf(v1::SummaryOptions options) {
  if (options.fairness().ByteSizeLong() == 0) options.clear_fairness();
  for (v1::Element& element : *options.mutable_include_elements()) element.clear_relevance();
  return CanonicalBytes(options);
}

}  // namespace

Micros TimeOf(const google::protobuf::Timestamp& time) {
  const bool valid = time.seconds() >= TimeUtil::kTimestampMinSeconds &&
                     time.seconds() <= TimeUtil::kTimestampMaxSeconds && time.nanos() >= 0 &&
                     time.nanos() < 1'000'000'000;
  return valid ? time.seconds() * 1'000'000 + time.nanos() / 1'000
               : std::numeric_limits<Micros>::max();
}

std::vector<Condition> FromProto(const google::protobuf::RepeatedPtrField<v1::Condition>& protos) {
  std::vector<Condition> where;
  for (const v1::Condition& proto : protos) {
    Condition& condition =
        where.emplace_back(Condition{.attribute = proto.attribute(),
                                     .any_of = {proto.any_of().begin(), proto.any_of().end()},
                                     .none_of = {proto.none_of().begin(), proto.none_of().end()},
                                     .either = FromProto(proto.either()),
                                     .any_of_given = proto.any_of_given()});
    if (proto.has_at_least()) condition.at_least = proto.at_least();
    if (proto.has_at_most()) condition.at_most = proto.at_most();
    if (proto.has_exists()) condition.exists = proto.exists();
  }
  return where;
}

absl::StatusOr<Metric> FromProto(v1::Metric metric) {
  return EnumFromProto<Metric>("metric", metric);
}

absl::StatusOr<Micros> FromProto(absl::string_view field, const google::protobuf::Duration& proto) {
  if (proto.seconds() < 0 || proto.seconds() > TimeUtil::kDurationMaxSeconds || proto.nanos() < 0 ||
      proto.nanos() >= 1'000'000'000) {
    return Invalid(field, " (", proto.seconds(), " s, ", proto.nanos(),
                   " ns) is negative or malformed");
  }
  return TimeUtil::DurationToMicroseconds(proto);
}

absl::StatusOr<Config> FromProto(const std::string& name, const v1::StreamConfig& proto) {
  Config config{.name = name,
                .dimension = proto.dimension(),
                .rules = RulesOf(proto.rules()),
                .sketch_by = {proto.sketch_by().begin(), proto.sketch_by().end()},
                .feature_names = {proto.feature_names().begin(), proto.feature_names().end()}};
  FAIRPICK_ASSIGN_OR_RETURN(config.metric, FromProto(proto.metric()));
  FAIRPICK_ASSIGN_OR_RETURN(config.fairness, FairnessOf(proto.fairness()));
  FAIRPICK_ASSIGN_OR_RETURN(config.window, WindowOf(proto.window()));
  FAIRPICK_ASSIGN_OR_RETURN(config.algorithm,
                            EnumFromProto<Algorithm>("algorithm", proto.algorithm()));
  FAIRPICK_ASSIGN_OR_RETURN(config.keep, EnumFromProto<Keep>("keep", proto.keep()));
  FAIRPICK_ASSIGN_OR_RETURN(config.audience, AudienceOf(proto));
  config.index = proto.index();
  config.defaults = DefaultsOf(proto.defaults());
  if (proto.has_epsilon()) config.epsilon = proto.epsilon();
  if (proto.has_capacity()) config.capacity = proto.capacity();
  if (proto.has_min_distance()) config.min_distance = proto.min_distance();
  if (proto.has_max_distance()) config.max_distance = proto.max_distance();
  if (proto.has_idle_timeout()) {
    FAIRPICK_ASSIGN_OR_RETURN(config.idle_timeout, FromProto("idle_timeout", proto.idle_timeout()));
  }
  return config;
}

absl::StatusOr<Update> FromProto(const v1::UpdateStreamRequest& proto) {
  Update update{.rules = RulesOf(proto.rules()),
                .unset = {proto.unset().begin(), proto.unset().end()},
                .reset_clock = proto.reset_clock(),
                .feature_names = {proto.feature_names().begin(), proto.feature_names().end()}};
  FAIRPICK_ASSIGN_OR_RETURN(update.fairness, FairnessOf(proto.fairness()));
  FAIRPICK_ASSIGN_OR_RETURN(update.audience, AudienceOf(proto));
  if (proto.has_index()) update.index = proto.index();
  if (proto.has_defaults()) update.defaults = DefaultsOf(proto.defaults());
  if (proto.has_max_lead()) {
    FAIRPICK_ASSIGN_OR_RETURN(update.max_lead, FromProto("max_lead", proto.max_lead()));
  }
  if (proto.has_idle_timeout()) {
    FAIRPICK_ASSIGN_OR_RETURN(update.idle_timeout, FromProto("idle_timeout", proto.idle_timeout()));
  }
  return update;
}

absl::StatusOr<Request> FromProto(const v1::SummaryOptions& proto) {
  Request request{
      .exclude = {proto.exclude().begin(), proto.exclude().end()},
      .include = {proto.include().begin(), proto.include().end()},
      .refine = !proto.no_refine(),
      .return_vectors = proto.return_vectors(),
      .away_from = {proto.away_from().begin(), proto.away_from().end()},
      .query = {proto.query().begin(), proto.query().end()},
      .candidate_scores = {proto.candidate_scores().begin(), proto.candidate_scores().end()},
      .candidates = {proto.candidates().begin(), proto.candidates().end()},
      .diversity_weight_is_set = proto.has_diversity_weight(),
      .where = FromProto(proto.where()),
      .rules = RulesOf(proto.rules()),
      .candidates_given = proto.candidates_given(),
      .like = {proto.like().begin(), proto.like().end()},
      .pins = {proto.pins().begin(), proto.pins().end()},
      .explain = {proto.explain().begin(), proto.explain().end()},
      .user = proto.user(),
      .no_index = proto.no_index(),
      .previous = {proto.previous().begin(), proto.previous().end()}};
  for (const v1::Boost& boost : proto.boosts())
    request.boosts.push_back({FromProto(boost.where()), boost.lift()});
  FAIRPICK_ASSIGN_OR_RETURN(request.fairness, FairnessOf(proto.fairness()));
  FAIRPICK_ASSIGN_OR_RETURN(request.on_shortfall,
                            EnumFromProto<OnShortfall>("on_shortfall", proto.on_shortfall()));
  if (proto.has_window_count()) request.window_count = proto.window_count();
  if (proto.has_window_duration()) {
    FAIRPICK_ASSIGN_OR_RETURN(request.window_duration,
                              FromProto("window_duration", proto.window_duration()));
  }
  for (const v1::Element& element : proto.include_elements()) {
    absl::StatusOr<std::string> attributes = FromProto(element.attributes());
    if (!attributes.ok())
      return ElementError("include_elements", request.include_elements.size(), element.id(),
                          attributes.status().message());
    request.include_elements.emplace_back(Element::From(ViewOf(element))).attributes =
        *std::move(attributes);
  }
  if (proto.has_seed()) request.seed = proto.seed();
  if (proto.has_diversity_weight()) request.diversity_weight = proto.diversity_weight();
  if (proto.has_relevance_share()) request.relevance_share = proto.relevance_share();
  if (proto.has_relevance_share() && proto.has_diversity_weight()) return BothDials();
  if (proto.order() != v1::ORDER_UNSPECIFIED) {
    FAIRPICK_ASSIGN_OR_RETURN(request.order, EnumFromProto<PageOrder>("order", proto.order()));
  }
  FAIRPICK_ASSIGN_OR_RETURN(request.query_match,
                            EnumFromProto<QueryMatch>("query_match", proto.query_match()));
  if (proto.has_score_weight()) request.score_weight = proto.score_weight();
  FAIRPICK_ASSIGN_OR_RETURN(request.objective,
                            EnumFromProto<Objective>("objective", proto.objective()));
  if (proto.has_tolerance()) request.tolerance = proto.tolerance();
  if (proto.has_effort()) request.effort = proto.effort();
  return request;
}

ElementView ViewOf(const v1::Element& element) {
  ElementView view{.id = element.id(),
                   .group = element.group(),
                   .vector = element.vector(),
                   .payload = element.payload()};
  if (element.has_score()) view.score = element.score();
  if (element.has_time()) view.time = TimeOf(element.time());
  return view;
}

absl::StatusOr<Micros> MaxStalenessIn(const v1::SummaryOptions& options) {
  FAIRPICK_ASSIGN_OR_RETURN(const Micros staleness,
                            FromProto("max_staleness", options.max_staleness()));
  if (staleness < 0) return Invalid("max_staleness must not be negative");
  return staleness;
}

}  // namespace fairpick
