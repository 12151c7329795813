#include "core/model/update.h"

#include <functional>
#include <map>
#include <utility>

#include "absl/strings/str_join.h"
#include "core/base/status_macros.h"
#include "core/base/text.h"

namespace fairpick {
namespace {

absl::Status Unset(const std::string& field, Config& config) {
  const std::map<std::string, std::function<void()>> settings = {
      {"min_counts", [&] { config.fairness.min_counts.clear(); }},
      {"max_counts", [&] { config.fairness.max_counts.clear(); }},
      {"max_per_group", [&] { config.fairness.max_per_group.reset(); }},
      {"rules", [&] { config.rules.clear(); }},
      {"idle_timeout", [&] { config.idle_timeout.reset(); }},
      {"feature_names", [&] { config.feature_names.clear(); }},
      {"targets", [&] { config.audience.targets.clear(); }},
      {"max_views",
       [&] {
         config.audience.max_views.reset();
         config.audience.seen_for.reset();
       }},
      {"defaults", [&] { config.defaults.clear(); }}};
  if (const auto found = settings.find(field); found != settings.end()) {
    found->second();
    return absl::OkStatus();
  }
  const auto name = [](std::string* out, const auto& setting) { *out += setting.first; };
  return Invalid("unset has ", Quote(field), ", must be one of ",
                 absl::StrJoin(settings, ", ", name));
}

void LayOver(AudienceConfig& config, const AudienceConfig& changes) {
  if (!changes.targets.empty()) config.targets = changes.targets;
  if (changes.period_count || changes.period_duration) {
    config.period_count = changes.period_count;
    config.period_duration = changes.period_duration;
  }
  if (changes.max_views) config.max_views = changes.max_views;
  if (changes.seen_for) config.seen_for = changes.seen_for;
}

}  // namespace

absl::StatusOr<Config> Updated(Config resolved, const Update& update) {
  const Fairness before = resolved.fairness;
  for (const std::string& field : update.unset) FAIRPICK_RETURN_IF_ERROR(Unset(field, resolved));
  FAIRPICK_ASSIGN_OR_RETURN(resolved.fairness, Override(resolved.fairness, update.fairness));
  if (!update.rules.empty()) resolved.rules = update.rules;
  if (update.defaults) resolved.defaults = *update.defaults;
  LayOver(resolved.audience, update.audience);
  resolved.index = update.index.value_or(resolved.index);
  if (update.max_lead) resolved.window.max_lead = update.max_lead;
  if (update.idle_timeout) resolved.idle_timeout = update.idle_timeout;
  if (resolved.feature_names.empty()) resolved.feature_names = update.feature_names;
  if (!update.feature_names.empty() && update.feature_names != resolved.feature_names)
    return absl::FailedPreconditionError(resolved.Owner() +
                                         " has other feature_names: unset them too");

  const int k = *resolved.fairness.k;
  const bool resized =
      TakesTwoGroups(resolved.algorithm) ? resolved.fairness != before : k != *before.k;
  if (resized && !resolved.traits().free_capacity) {
    return absl::FailedPreconditionError(
        absl::StrCat("algorithm ", Name(resolved.algorithm),
                     " sizes its state to the fairness, which therefore cannot change"));
  }
  if (resolved.capacity && k > *resolved.capacity) {
    return absl::FailedPreconditionError(absl::StrCat("fairness asks for ", k, " elements, but ",
                                                      resolved.Owner(), " is a sketch of capacity ",
                                                      *resolved.capacity, ", which cannot grow"));
  }
  if (update.reset_clock && resolved.window.kind != Window::Kind::kElementClock) {
    return absl::FailedPreconditionError(absl::StrCat("reset_clock is set, but ", resolved.Owner(),
                                                      " has no window on the elements' clock"));
  }
  return Resolve(std::move(resolved));
}

std::optional<std::string> FirstDifference(const Config& a, const Config& b) {
  const Fairness& x = a.fairness;
  const Fairness& y = b.fairness;
  const bool both_timed = a.window.timed() && b.window.timed();
  // Those that others take their defaults from come first.
  const std::pair<const char*, bool> differences[] = {
      {"dimension", a.dimension != b.dimension},
      {"metric", a.metric != b.metric},
      {"keep", a.keep != b.keep},
      {"algorithm", a.algorithm != b.algorithm},
      {"window.clock", both_timed && a.window.kind != b.window.kind},
      {"window", a.window.kind != b.window.kind || a.window.length != b.window.length},
      {"window.max_lead", a.window.max_lead != b.window.max_lead},
      {"fairness.quotas", x.quotas != y.quotas},
      {"fairness.k", x.k != y.k},
      {"fairness.policy", x.policy != y.policy},
      {"fairness.min_counts", x.min_counts != y.min_counts},
      {"fairness.max_counts", x.max_counts != y.max_counts},
      {"fairness.max_per_group", x.max_per_group != y.max_per_group},
      {"rules", a.rules != b.rules},
      {"sketch_by", a.sketch_by != b.sketch_by},
      {"epsilon", a.epsilon != b.epsilon},
      {"capacity", a.capacity != b.capacity},
      {"min_distance", a.min_distance != b.min_distance},
      {"max_distance", a.max_distance != b.max_distance},
      {"idle_timeout", a.idle_timeout != b.idle_timeout},
      {"targets", a.audience.targets != b.audience.targets},
      {"max_views", a.audience.max_views != b.audience.max_views},
      {"seen_for", a.audience.seen_for != b.audience.seen_for},
      {"period", a.audience != b.audience},
      {"index", a.index != b.index},
      {"defaults", a.defaults != b.defaults},
      {"feature_names", a.feature_names != b.feature_names}};
  for (const auto& [field, differs] : differences) {
    if (differs) return field;
  }
  return std::nullopt;
}

}  // namespace fairpick
