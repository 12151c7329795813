#include "server/rpc/to_proto.h"

#include "google/protobuf/util/time_util.h"
#include "server/rpc/attribute_messages.h"

namespace fairpick {
namespace {

using google::protobuf::util::TimeUtil;

// Core enums list the proto's values in the same order, without UNSPECIFIED.
template <class Proto, class Core>
Proto EnumToProto(Core value) {
  return static_cast<Proto>(static_cast<int>(value) + 1);
}

void ToProto(const Fairness& fairness, v1::Fairness& proto) {
  proto.set_k(*fairness.k);
  if (fairness.policy) proto.set_policy(EnumToProto<v1::Policy>(*fairness.policy));
  proto.mutable_quotas()->insert(fairness.quotas.begin(), fairness.quotas.end());
  proto.mutable_min_counts()->insert(fairness.min_counts.begin(), fairness.min_counts.end());
  proto.mutable_max_counts()->insert(fairness.max_counts.begin(), fairness.max_counts.end());
  if (fairness.max_per_group) proto.set_max_per_group(*fairness.max_per_group);
}

void ToProto(const Window& window, v1::Window& proto) {
  if (!window.timed()) return proto.set_count(window.length);
  *proto.mutable_duration() = TimeUtil::MicrosecondsToDuration(window.length);
  *proto.mutable_max_lead() = TimeUtil::MicrosecondsToDuration(*window.max_lead);
  proto.set_clock(window.kind == Window::Kind::kServerClock ? v1::CLOCK_SERVER : v1::CLOCK_ELEMENT);
}

void ToProto(const Rule& rule, v1::Rule& proto) {
  proto.set_attribute(rule.attribute);
  proto.mutable_min_counts()->insert(rule.min_counts.begin(), rule.min_counts.end());
  proto.mutable_max_counts()->insert(rule.max_counts.begin(), rule.max_counts.end());
  if (rule.max_per_value) proto.set_max_per_value(*rule.max_per_value);
  if (rule.max_per_span) proto.set_max_per_span(*rule.max_per_span);
  if (rule.span) proto.set_span(*rule.span);
}

void ToProto(const std::vector<Condition>& where,
             google::protobuf::RepeatedPtrField<v1::Condition>& protos) {
  for (const Condition& condition : where) {
    v1::Condition& proto = *protos.Add();
    proto.set_attribute(condition.attribute);
    proto.mutable_any_of()->Add(condition.any_of.begin(), condition.any_of.end());
    proto.mutable_none_of()->Add(condition.none_of.begin(), condition.none_of.end());
    if (condition.at_least) proto.set_at_least(*condition.at_least);
    if (condition.at_most) proto.set_at_most(*condition.at_most);
    ToProto(condition.either, *proto.mutable_either());
    if (condition.exists) proto.set_exists(*condition.exists);
    proto.set_any_of_given(condition.any_of_given);
  }
}

void ToProto(const AudienceConfig& config, v1::StreamConfig& proto) {
  for (const Target& target : config.targets) {
    v1::Target& its = *proto.add_targets();
    its.set_attribute(target.attribute);
    ToProto(target.where, *its.mutable_where());
    if (target.min_share) its.set_min_share(*target.min_share);
    if (target.max_share) its.set_max_share(*target.max_share);
    its.mutable_min_shares()->insert(target.min_shares.begin(), target.min_shares.end());
    its.mutable_max_shares()->insert(target.max_shares.begin(), target.max_shares.end());
  }
  if (config.period_count) proto.mutable_period()->set_count(*config.period_count);
  if (config.period_duration)
    *proto.mutable_period()->mutable_duration() =
        TimeUtil::MicrosecondsToDuration(*config.period_duration);
  if (config.max_views) proto.set_max_views(*config.max_views);
  if (config.seen_for)
    *proto.mutable_seen_for() = TimeUtil::MicrosecondsToDuration(*config.seen_for);
}

void ToProto(const Config& resolved, v1::StreamConfig& proto) {
  proto.set_dimension(resolved.dimension);
  proto.set_metric(EnumToProto<v1::Metric>(resolved.metric));
  ToProto(resolved.fairness, *proto.mutable_fairness());
  if (resolved.windowed()) ToProto(resolved.window, *proto.mutable_window());
  proto.set_algorithm(EnumToProto<v1::Algorithm>(resolved.algorithm));
  proto.set_epsilon(*resolved.epsilon);
  if (resolved.capacity) proto.set_capacity(*resolved.capacity);
  if (resolved.keep == Keep::kAll) proto.set_keep(v1::KEEP_ALL);
  if (resolved.min_distance) proto.set_min_distance(*resolved.min_distance);
  if (resolved.max_distance) proto.set_max_distance(*resolved.max_distance);
  for (const Rule& rule : resolved.rules) ToProto(rule, *proto.add_rules());
  proto.mutable_sketch_by()->Add(resolved.sketch_by.begin(), resolved.sketch_by.end());
  proto.mutable_feature_names()->Add(resolved.feature_names.begin(), resolved.feature_names.end());
  if (!resolved.defaults.empty()) proto.mutable_defaults()->ParseFromString(resolved.defaults);
  ToProto(resolved.audience, proto);
  proto.set_index(resolved.index);
  if (resolved.idle_timeout) {
    *proto.mutable_idle_timeout() = TimeUtil::MicrosecondsToDuration(*resolved.idle_timeout);
  }
}

}  // namespace

void ToProto(const ElementView& element, v1::Element& proto) {
  proto.set_id(element.id.data(), element.id.size());
  proto.set_group(element.group.data(), element.group.size());
  proto.mutable_vector()->Assign(element.vector.begin(), element.vector.end());
  if (element.score) proto.set_score(*element.score);
  if (element.time) *proto.mutable_time() = TimeUtil::MicrosecondsToTimestamp(*element.time);
  proto.set_payload(element.payload.data(), element.payload.size());
  if (!element.attributes.empty()) ToProto(element.attributes, *proto.mutable_attributes());
}

void ToProto(const StoredStream& stream, v1::Stream& proto) {
  proto.set_name(stream.name);
  if (stream.config.ok()) ToProto(*stream.config, *proto.mutable_config());
  proto.set_seen(stream.seen);
}

void ToProto(const Summary& summary, v1::Summary& proto) {
  for (const Element& element : summary.elements) ToProto(element.View(), *proto.add_elements());
  for (int i = 0; i < std::ssize(summary.relevance); ++i) {
    proto.mutable_elements(i)->set_relevance(summary.relevance[i]);
  }
  if (summary.diversity) proto.set_diversity(*summary.diversity);
  proto.set_fair(summary.fair());
  for (const Shortfall& shortfall : summary.shortfalls) {
    v1::Shortfall& entry = *proto.add_shortfalls();
    if (shortfall.group) entry.set_group(*shortfall.group);
    entry.set_wanted(shortfall.wanted);
    entry.set_found(shortfall.found);
    entry.mutable_limited_by()->Add(shortfall.limited_by.begin(), shortfall.limited_by.end());
    entry.set_search_gave_up(shortfall.search_gave_up);
    if (!shortfall.attribute) continue;
    entry.set_attribute(*shortfall.attribute);
    entry.set_value(shortfall.value);
  }
  for (const Unknown& unknown : summary.unknown) {
    v1::Unknown& entry = *proto.add_unknown();
    entry.set_attribute(unknown.attribute);
    if (unknown.value) entry.set_value(*unknown.value);
    if (unknown.stored_as) entry.set_stored_as(*unknown.stored_as);
  }
  for (const Explanation& explanation : summary.explanations) {
    v1::Explanation& entry = *proto.add_explanations();
    entry.set_id(explanation.id);
    if (explanation.rank) entry.set_rank(*explanation.rank);
    entry.set_reason(EnumToProto<v1::Reason>(explanation.reason));
    if (explanation.price) entry.set_price(*explanation.price);
    entry.set_detail(explanation.detail);
  }
  proto.mutable_missing()->Add(summary.missing.begin(), summary.missing.end());
  proto.set_complete(summary.complete);
  proto.set_seen(summary.seen);
  proto.set_retained(summary.retained);
}

}  // namespace fairpick
