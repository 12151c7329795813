#include "server/rpc/defaults.h"

#include "core/base/status_macros.h"
#include "core/base/text.h"
#include "server/rpc/from_proto.h"

namespace fairpick {
namespace {

constexpr int64_t kMostDefaultsBytes = 1 << 20;

// Clears in `base` each field that `own` has, but for those that add up.
void MakeWay(google::protobuf::Message& base, const google::protobuf::Message& own) {
  std::vector<const google::protobuf::FieldDescriptor*> fields;
  own.GetReflection()->ListFields(own, &fields);
  for (const google::protobuf::FieldDescriptor* field : fields) {
    if (field->name() != "where" && field->name() != "boosts" && field->name() != "fairness")
      base.GetReflection()->ClearField(&base, field);
  }
}

}  // namespace

v1::SummaryOptions LaidOver(v1::SummaryOptions base, const v1::SummaryOptions& own) {
  MakeWay(base, own);
  MakeWay(*base.mutable_fairness(), own.fairness());
  // Some fields are two ways to say one thing.
  const bool resizes = own.fairness().has_k() || own.fairness().policy() != v1::POLICY_UNSPECIFIED;
  if (!own.fairness().quotas().empty() || (resizes && !base.fairness().quotas().empty()))
    base.clear_fairness();
  if (own.has_relevance_share()) base.clear_diversity_weight();
  if (own.has_diversity_weight()) base.clear_relevance_share();
  if (!own.query().empty()) base.clear_like();
  if (!own.like().empty()) base.clear_query();
  if (!own.candidates().empty() || own.candidates_given()) {
    base.clear_candidates();
    base.clear_candidate_scores();
  }
  // Others have a meaning only for some requests.
  if (own.objective() == v1::OBJECTIVE_COVER) {
    base.clear_relevance_share();
    base.clear_diversity_weight();
    base.clear_boosts();
  }
  const auto is_either = [&](const auto& holds) { return holds(base) || holds(own); };
  if (!is_either([](const auto& of) { return !of.query().empty(); })) base.clear_query_match();
  if (!is_either([](const auto& of) {
        return of.query_size() + of.like_size() + of.candidate_scores_size() > 0;
      }))
    base.clear_score_weight();
  base.MergeFrom(own);
  return base;
}

absl::StatusOr<Request> RequestFor(const v1::SummaryOptions& options, const Config& config) {
  if (config.defaults.empty() || options.no_defaults()) return FromProto(options);
  v1::SummaryOptions defaults;
  if (!defaults.ParseFromString(config.defaults))
    return absl::DataLossError("the stream's defaults are damaged");
  FAIRPICK_ASSIGN_OR_RETURN(Request request, FromProto(LaidOver(std::move(defaults), options)));
  if (request.pins.empty() || !options.pins().empty()) return request;
  FAIRPICK_ASSIGN_OR_RETURN(const Fairness fairness,
                            Override(config.fairness, request.fairness, limits::kCoverK));
  std::erase_if(request.pins, [&](const auto& pin) { return pin.second > *fairness.k; });
  return request;
}

absl::Status CheckDefaults(const Config& config, const Limits& limits) {
  if (config.defaults.empty()) return absl::OkStatus();
  FAIRPICK_RETURN_IF_ERROR(
      CheckRange("the size of defaults", std::ssize(config.defaults), 0, kMostDefaultsBytes));
  FAIRPICK_ASSIGN_OR_RETURN(const Config resolved, Resolve(config));
  v1::SummaryOptions defaults;
  defaults.ParseFromString(config.defaults);
  if (defaults.has_max_staleness() || defaults.no_defaults() || !defaults.user().empty())
    return Invalid("defaults takes no max_staleness, user or no_defaults");
  absl::StatusOr<Request> request = FromProto(defaults);
  if (!request.ok()) return Prefixed("defaults", request.status());
  if (request->query.empty() &&
      (request->query_match != QueryMatch::kMetric || request->score_weight)) {
    request->like.clear();
    request->query.assign(config.dimension, 1);  // A request will bring one.
  }
  return Prefixed("defaults", limits.Resolve(*std::move(request), resolved).status());
}

}  // namespace fairpick
