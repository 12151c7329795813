#ifndef FAIRPICK_CORE_AUDIENCE_AUDIENCE_H_
#define FAIRPICK_CORE_AUDIENCE_AUDIENCE_H_

#include <memory>
#include <shared_mutex>
#include <string>
#include <vector>

#include "core/audience/history.h"
#include "core/audience/ledger.h"
#include "core/hold/holder.h"

namespace fairpick {

// What was shown, in the caller's memory. RecordImpressionsRequest in fairpick.proto describes it.
struct Impressions {
  absl::Span<const absl::string_view> ids;
  absl::Span<const int32_t> places;
  absl::Span<const absl::string_view> users;
};

absl::Status CheckImpressions(const Impressions& impressions);

// What a stream knows across pages: each value's exposure and price, and what each user has seen.
//
// Invariant: it depends only on the changes and their order, and not on how impressions were
// batched.
//
// Threads: one at a time changes it, while any may read it. A reader may see a part of a change.
class Audience {
 public:
  // One target's prices for one page.
  struct Prices {
    std::shared_ptr<const Target> target;
    std::vector<Ledger::Offer> offers;
    absl::flat_hash_map<ValueKey, double> penalties;
  };
  struct Report {
    std::vector<std::pair<std::shared_ptr<const Target>, std::vector<Ledger::Entry>>> targets;
    int64_t impressions = 0;
    int64_t not_held = 0;
    bool has_last_period = false;
  };
  // A share of another audience, which Adopt() takes in the order of Pieces().
  enum class Piece { kExposure, kViews, kHidden };

  explicit Audience(AudienceConfig config) { Reconfigure(std::move(config)); }

  void Reconfigure(AudienceConfig config);
  const AudienceConfig& config() const { return config_; }  // For the thread that changes it.
  // For checked impressions. Returns how many of the ids are not held.
  int64_t Record(const Impressions& impressions, const Holder& holder, Micros now);
  absl::Status CheckHide(absl::string_view user, size_t ids) const;
  void Hide(absl::string_view user, History::Ids ids);
  void Forget(absl::string_view user);
  void Expire(Micros now);
  // The first piece replaces all that it had.
  void Adopt(Piece kind, absl::string_view bytes);
  std::vector<std::pair<Piece, Part>> Pieces() const;

  // The ids that are to stay off this user's pages.
  std::vector<std::string> SeenBy(absl::string_view user, Micros now) const;
  // The same seed draws the same offers until the next impression.
  std::vector<Prices> PricesFor(int k, uint64_t seed) const;
  double PriceOf(const Tags& element) const;
  Report ReportOn(const ElementList& list, Micros now) const;

  // These are for the thread that changes it.
  int64_t values_behind() const { return values_behind_; }  // As of the last census.
  size_t EstimateBytes() const;
  // As a field, unless it has nothing. Its parts come last.
  void Save(Encoder& out, Parts& parts) const;
  static bool OwnsPart(const Part& part);
  absl::Status Load(Decoder& in, absl::Span<const Part> parts);

 private:
  using Ledgers = std::vector<std::shared_ptr<Ledger>>;

  // With the period that the next impression would be in, and the share of that which has passed.
  std::pair<Progress, double> ProgressAt(Micros now) const;
  void RecordExposure(const ElementView& element, int place, const Holder& holder, Micros now);
  void RecordViews(const Impressions& impressions, Micros now);
  // Makes a ledger for each target, with the accounts of any like it.
  void KeepAccountsOf(const Ledgers& earlier);
  void SaveExposure(Encoder& out) const;
  void LoadExposure(Decoder& in);

  mutable std::shared_mutex mutex_;
  AudienceConfig config_;
  Ledgers ledgers_;  // By target.
  Progress progress_;
  Micros began_at_ = 0;      // When this period had its first impression.
  int64_t impressions_ = 0;  // Of held ids, as is the next.
  int64_t in_period_ = 0;
  int64_t not_held_ = 0;
  int64_t next_census_ = 0;  // In impressions.
  int64_t values_behind_ = 0;
  History views_;
  History hidden_;
};

}  // namespace fairpick

#endif  // FAIRPICK_CORE_AUDIENCE_AUDIENCE_H_
