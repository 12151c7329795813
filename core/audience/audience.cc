#include "core/audience/audience.h"

#include <algorithm>
#include <cmath>
#include <mutex>
#include <numeric>

#include "absl/container/flat_hash_set.h"
#include "core/base/mix.h"
#include "core/base/status_macros.h"
#include "core/base/text.h"
#include "core/codec/model_codec.h"
#include "core/hold/timeline.h"
#include "core/model/limits.h"

namespace fairpick {
namespace {

constexpr int kAudienceStateField = 5;
constexpr char kViewsPrefix[] = "views-";
constexpr char kHiddenPrefix[] = "hidden-";
constexpr int kLastPlace = 1'000'000;
constexpr size_t kRecordsPerLock = 256;  // So that a large batch holds up no page.
// A census reads every element, so the impressions between two are in proportion.
constexpr int64_t kLeastBetweenCensuses = 64;
constexpr int64_t kElementsPerImpression = 8;
constexpr double kUsualWeight = 0.45;  // That of a place on a page of ten.

double WeightOf(int place) { return 1 / std::log2(1.0 + place); }

absl::Status CheckUser(absl::string_view user) {
  return CheckRange("the size of user", std::ssize(user), 1, limits::kUserBytes);
}

}  // namespace

absl::Status CheckImpressions(const Impressions& impressions) {
  const auto [ids, places, users] = impressions;
  if (!places.empty() && places.size() != ids.size())
    return Invalid("places has ", places.size(), " values for ", ids.size(), " ids");
  if (users.size() > 1 && users.size() != ids.size())
    return Invalid("users has ", users.size(), " values for ", ids.size(),
                   " ids, must have one or one each");
  for (size_t i = 0; i < ids.size(); ++i) {
    if (ids[i].empty() || ids[i].size() > limits::kIdBytes)
      return CheckRange(absl::StrCat("the size of ids[", i, "]"), std::ssize(ids[i]), 1,
                        limits::kIdBytes);
    if (!places.empty() && (places[i] < 1 || places[i] > kLastPlace))
      return CheckRange(absl::StrCat("places[", i, "]"), places[i], 1, kLastPlace);
  }
  for (const absl::string_view user : users) {
    if (!user.empty()) FAIRPICK_RETURN_IF_ERROR(CheckUser(user));
  }
  return absl::OkStatus();
}

void Audience::KeepAccountsOf(const Ledgers& earlier) {
  Ledgers ledgers;
  for (const Target& target : config_.targets) {
    const auto is_like = [&](const auto& other) {
      return other->target().attribute == target.attribute && other->target().where == target.where;
    };
    auto found = std::ranges::find(
        earlier, target, [](const auto& other) -> const Target& { return other->target(); });
    if (found != earlier.end() && std::ranges::count(ledgers, *found) == 0) {
      ledgers.push_back(*found);
      continue;
    }
    ledgers.push_back(std::make_shared<Ledger>(target));
    if (found = std::ranges::find_if(earlier, is_like); found != earlier.end())
      ledgers.back()->TakeAccounts(**found, progress_);
  }
  ledgers_ = std::move(ledgers);
}

void Audience::Reconfigure(AudienceConfig config) {
  const std::unique_lock lock(mutex_);
  if (config.targets != config_.targets) next_census_ = values_behind_ = 0;
  config_ = std::move(config);
  KeepAccountsOf(ledgers_);
  if (!config_.max_views) views_ = History();
}

std::pair<Progress, double> Audience::ProgressAt(Micros now) const {
  Progress progress = progress_;
  int64_t period = progress.period;
  double done = 1;
  if (const std::optional<int64_t> count = config_.period_count) {
    period += in_period_ >= *count ? 1 : 0;
    done = period > progress.period ? 0
                                    : static_cast<double>(in_period_) / static_cast<double>(*count);
  } else if (const std::optional<Micros> length = config_.period_duration) {
    // Periods go by their start, so that a change of their length takes effect at once.
    period += std::max<int64_t>(0, now / *length - began_at_ / *length);
    done = static_cast<double>(now % *length) / static_cast<double>(*length);
  }
  if (period != progress.period) {
    if (progress.exposure > 0) progress.expected = progress.exposure;
    progress.last_exposure = period == progress.period + 1 ? progress.exposure : 0;
    progress.exposure = 0;
    progress.period = period;
  }
  if (config_.period_count) {
    const double weight =
        (progress.ever + 100 * kUsualWeight) / static_cast<double>(impressions_ + 100);
    progress.expected = weight * static_cast<double>(*config_.period_count);
  }
  return {progress, done};
}

void Audience::RecordExposure(const ElementView& element, int place, const Holder& holder,
                              Micros now) {
  const auto [progress, done] = ProgressAt(now);
  if (std::exchange(progress_, progress).period != progress.period || impressions_ == 0) {
    in_period_ = 0;
    began_at_ = now;
  }
  if (impressions_ >= next_census_ && !ledgers_.empty()) {
    const Pool pool = holder.Snapshot(now, std::nullopt);
    next_census_ =
        impressions_ + std::max(kLeastBetweenCensuses, pool.retained / kElementsPerImpression);
    values_behind_ = 0;
    for (const std::shared_ptr<Ledger>& ledger : ledgers_) {
      ledger->TakeCensus(*pool.elements, progress_);
      values_behind_ += ledger->CountBehind(progress_, done);
    }
  }
  const double weight = WeightOf(place);
  for (const std::shared_ptr<Ledger>& ledger : ledgers_) ledger->Record(element, weight, progress_);
  progress_.exposure += weight;
  progress_.ever += weight;
  ++impressions_;
  ++in_period_;
}

void Audience::RecordViews(const Impressions& impressions, Micros now) {
  const absl::Span<const absl::string_view> users = impressions.users;
  const auto user_of = [&](size_t i) { return users[users.size() == 1 ? 0 : i]; };
  std::vector<size_t> order(users.empty() || !config_.max_views ? 0 : impressions.ids.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::stable_sort(order, {}, user_of);
  std::vector<absl::string_view> ids;
  for (size_t i = 0; i < order.size(); ++i) {
    ids.push_back(impressions.ids[order[i]]);
    const absl::string_view user = user_of(order[i]);
    if (i + 1 < order.size() && user_of(order[i + 1]) == user && ids.size() < kRecordsPerLock)
      continue;
    const std::unique_lock lock(mutex_);
    if (!user.empty()) views_.Add(user, now, ids);
    ids.clear();
  }
}

int64_t Audience::Record(const Impressions& impressions, const Holder& holder, Micros now) {
  Expire(now);
  RecordViews(impressions, now);
  const int64_t not_held_before = not_held_;
  for (size_t begin = 0; begin < impressions.ids.size(); begin += kRecordsPerLock) {
    std::vector<std::optional<ElementView>> elements;
    for (const absl::string_view id : impressions.ids.subspan(begin, kRecordsPerLock))
      elements.push_back(holder.Find(id, now));
    const std::unique_lock lock(mutex_);
    for (size_t i = 0; i < elements.size(); ++i) {
      const int place = impressions.places.empty() ? static_cast<int>(begin + i + 1)
                                                   : impressions.places[begin + i];
      if (elements[i]) RecordExposure(*elements[i], place, holder, now);
      not_held_ += elements[i] ? 0 : 1;
    }
  }
  return not_held_ - not_held_before;
}

absl::Status Audience::CheckHide(absl::string_view user, size_t ids) const {
  FAIRPICK_RETURN_IF_ERROR(CheckUser(user));
  if (ids == 0) return absl::OkStatus();
  hidden_.ForEachOf(
      user, [&](Micros /*time*/, History::Ids earlier) { return (ids += earlier.size()) > 0; });
  return CheckRange("the number of the user's hidden ids", static_cast<int64_t>(ids), 0,
                    limits::kHistory);
}

void Audience::Hide(absl::string_view user, History::Ids ids) {
  absl::flat_hash_set<absl::string_view> known;
  hidden_.ForEachOf(user, [&](Micros /*time*/, History::Ids earlier) {
    known.insert(earlier.begin(), earlier.end());
    return true;
  });
  std::vector<absl::string_view> added;
  std::ranges::copy_if(ids, std::back_inserter(added),
                       [&](absl::string_view id) { return known.insert(id).second; });
  const std::unique_lock lock(mutex_);
  for (size_t begin = 0; begin < added.size(); begin += kRecordsPerLock)
    hidden_.Add(user, 0, History::Ids(added).subspan(begin, kRecordsPerLock));
}

void Audience::Forget(absl::string_view user) {
  const std::unique_lock lock(mutex_);
  views_.Erase(user);
  hidden_.Erase(user);
}

void Audience::Expire(Micros now) {
  const std::unique_lock lock(mutex_);
  if (config_.seen_for) views_.DropUpTo(now - *config_.seen_for);
}

void Audience::Adopt(Piece kind, absl::string_view bytes) {
  const std::unique_lock lock(mutex_);
  if (kind == Piece::kHidden) hidden_.AddRecordsOf(bytes);
  if (kind == Piece::kViews && config_.max_views) views_.AddRecordsOf(bytes);
  if (kind != Piece::kExposure) return;
  views_ = hidden_ = History();
  Decoder in(bytes);
  LoadExposure(in);
  next_census_ = 0;
}

std::vector<std::pair<Audience::Piece, Part>> Audience::Pieces() const {
  const std::shared_lock lock(mutex_);
  std::string exposure;
  Encoder out(exposure);
  SaveExposure(out);
  std::vector<std::pair<Piece, Part>> pieces = {
      {Piece::kExposure, {.read = [exposure] { return exposure; }}}};
  for (const auto& [kind, history] :
       {std::pair(Piece::kHidden, &hidden_), {Piece::kViews, &views_}}) {
    Parts parts;
    history->Save("", parts);
    for (Part& part : parts) pieces.emplace_back(kind, std::move(part));
  }
  return pieces;
}

std::vector<std::string> Audience::SeenBy(absl::string_view user, Micros now) const {
  const std::shared_lock lock(mutex_);
  std::vector<std::string> seen;
  hidden_.ForEachOf(user, [&](Micros /*time*/, History::Ids ids) {
    for (const absl::string_view id : ids) seen.emplace_back(id);
    return true;
  });
  absl::flat_hash_map<absl::string_view, int> views;
  size_t visited = 0;
  views_.ForEachOf(user, [&](Micros time, History::Ids ids) {
    for (const absl::string_view id : ids) {
      if (time > now - *config_.seen_for && ++views[id] == *config_.max_views)
        seen.emplace_back(id);
    }
    return (visited += ids.size()) < limits::kHistory;
  });
  return seen;
}

std::vector<Audience::Prices> Audience::PricesFor(int k, uint64_t seed) const {
  const std::shared_lock lock(mutex_);
  std::vector<Prices> prices;
  for (const std::shared_ptr<Ledger>& ledger : ledgers_) {
    seed = Mix(seed + Mix(impressions_));
    prices.push_back({{ledger, &ledger->target()},
                      ledger->DrawOffers(k, seed, progress_),
                      ledger->Penalties(progress_)});
  }
  return prices;
}

double Audience::PriceOf(const Tags& element) const {
  const std::shared_lock lock(mutex_);
  double price = 0;
  for (const std::shared_ptr<Ledger>& ledger : ledgers_)
    price += ledger->PriceOf(element, progress_);
  return price;
}

// It works on copies, so that the report has today's values and changes nothing.
Audience::Report Audience::ReportOn(const ElementList& list, Micros now) const {
  std::shared_lock lock(mutex_);
  Report report{.impressions = impressions_ + not_held_, .not_held = not_held_};
  const auto [progress, done] = ProgressAt(now);
  report.has_last_period = progress.last_exposure > 0;
  Ledgers copies;
  for (const std::shared_ptr<Ledger>& ledger : ledgers_)
    copies.emplace_back(std::make_shared<Ledger>(ledger->target()))
        ->TakeAccounts(*ledger, progress);
  lock.unlock();
  for (const std::shared_ptr<Ledger>& copy : copies) {
    copy->TakeCensus(list, progress);
    report.targets.emplace_back(std::make_shared<Target>(copy->target()),
                                copy->Report(progress, done));
  }
  return report;
}

size_t Audience::EstimateBytes() const {
  size_t bytes = sizeof(*this) + views_.EstimateBytes() + hidden_.EstimateBytes();
  for (const std::shared_ptr<Ledger>& ledger : ledgers_) bytes += ledger->EstimateBytes();
  return bytes;
}

void Audience::SaveExposure(Encoder& out) const {
  for (const int64_t count : {progress_.period, began_at_, impressions_, in_period_, not_held_,
                              next_census_, values_behind_})
    out.Put(count);
  for (const double amount :
       {progress_.exposure, progress_.last_exposure, progress_.expected, progress_.ever})
    out.Put(amount);
  out.Put(ledgers_.size());
  for (const std::shared_ptr<Ledger>& ledger : ledgers_) {
    PutTarget(ledger->target(), out);
    ledger->Save(out);
  }
}

void Audience::LoadExposure(Decoder& in) {
  for (int64_t* count : {&progress_.period, &began_at_, &impressions_, &in_period_, &not_held_,
                         &next_census_, &values_behind_})
    *count = in.Int(0, kMaxStamp);
  for (double* amount :
       {&progress_.exposure, &progress_.last_exposure, &progress_.expected, &progress_.ever}) {
    *amount = in.Real<double>();
    in.Require(*amount >= 0 && *amount < 1e18, "an exposure is out of range");
  }
  Ledgers saved;
  for (int64_t left = in.Int(0, limits::kTargets); left > 0 && in.ok(); --left)
    saved.emplace_back(std::make_shared<Ledger>(ReadTarget(in)))->Load(in);
  KeepAccountsOf(saved);
}

void Audience::Save(Encoder& out, Parts& parts) const {
  if (config_ == AudienceConfig() && impressions_ + not_held_ == 0 && hidden_.chunk_count() == 0)
    return;
  out.PutField(kAudienceStateField, [&](Encoder& value) {
    PutAudienceConfig(config_, value);
    SaveExposure(value);
  });
  views_.Save(kViewsPrefix, parts);
  hidden_.Save(kHiddenPrefix, parts);
}

bool Audience::OwnsPart(const Part& part) {
  return part.name.starts_with(kViewsPrefix) || part.name.starts_with(kHiddenPrefix);
}

absl::Status Audience::Load(Decoder& in, absl::Span<const Part> parts) {
  Reconfigure({});  // The stream's settings may be later than this state's.
  in.FieldIf(kAudienceStateField, [&](Decoder& value) {
    AudienceConfig config = ReadAudienceConfig(value);
    if (value.Require(Resolve(config).ok(), "the targets are not valid"))
      Reconfigure(std::move(config));
    LoadExposure(value);
    value.SkipFields();
  });
  for (const Part& part : parts) {
    const bool is_views = part.name.starts_with(kViewsPrefix);
    if (is_views && !config_.max_views) continue;
    FAIRPICK_ASSIGN_OR_RETURN(std::string bytes, part.read());
    FAIRPICK_RETURN_IF_ERROR((is_views ? views_ : hidden_).LoadChunk(std::move(bytes)));
  }
  return absl::OkStatus();
}

}  // namespace fairpick
