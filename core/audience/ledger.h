#ifndef FAIRPICK_CORE_AUDIENCE_LEDGER_H_
#define FAIRPICK_CORE_AUDIENCE_LEDGER_H_

#include <set>
#include <string>
#include <vector>

#include "absl/container/flat_hash_map.h"
#include "core/codec/codec.h"
#include "core/hold/filter.h"
#include "core/model/targets.h"

namespace fairpick {

// How far a stream's periods have come. Exposure is impressions weighted by their places.
struct Progress {
  int64_t period = 0;
  double exposure = 0;       // In this period.
  double last_exposure = 0;  // In the one before.
  double expected = 0;       // What a period is taken to bring, unless this one has brought more.
  double ever = 0;
};

// One value's exposure in one period, against its target.
struct Standing {
  double exposure = 0;
  double share = 0;
  double floor = 0;
  double cap = 1;
  bool on_track = true;
};

// One target's accounts. Each value has a *debt*, which is the exposure that it lacks of a little
// more than its floor, and an *excess* over a little less than its cap. Its price rises with the
// one and falls with the other. Both follow from the exposure of all values since the account was
// last brought up to date, so an impression touches only its own.
//
// It is not copied, since its filter refers to its target.
class Ledger {
 public:
  // So many of a value's best elements are to have their relevance raised by `lift` leads.
  struct Offer {
    ValueKey key;
    int elements;
    double lift;
  };
  struct Entry {
    std::string value;
    Standing current;
    Standing last;
    double price;
  };

  explicit Ledger(Target target) : target_(std::move(target)), filter_(target_.where) {}
  Ledger(const Ledger&) = delete;

  const Target& target() const { return target_; }
  // Takes over the accounts of a ledger with the same attribute and conditions.
  void TakeAccounts(const Ledger& other, const Progress& progress);

  // `progress` does not include this impression yet.
  void Record(const ElementView& element, double weight, const Progress& progress);
  // Learns which values have elements to show. The others lose their debt, and in time their
  // account.
  void TakeCensus(const ElementList& list, const Progress& progress);

  // Draws the values that one page of k places is to consider. Offering a price to only a few times
  // as many pages as a value needs keeps it from flooding them while reports are on their way.
  std::vector<Offer> DrawOffers(int k, uint64_t seed, const Progress& progress) const;
  // The values that are over their cap, each with its negative price.
  absl::flat_hash_map<ValueKey, double> Penalties(const Progress& progress) const;
  double PriceOf(const Tags& element, const Progress& progress) const;

  // In no order. `done` is the share of the period that has passed.
  std::vector<Entry> Report(const Progress& progress, double done) const;
  int64_t CountBehind(const Progress& progress, double done) const;

  size_t EstimateBytes() const {
    return accounts_.capacity() * (sizeof(Account) + 40) + label_bytes_;
  }
  void Save(Encoder& out) const;
  void Load(Decoder& in);

 private:
  struct Account {
    std::string value;
    ValueKey key = 0;
    bool has_elements = true;  // As of the last census, or impression.
    double floor = 0;          // Scaled down, if need be.
    double cap = 1;
    // As of these two.
    int64_t period = 0;
    double ever = 0;
    double debt = 0;
    double excess = 0;
    double exposure = 0;
    double last_exposure = 0;
  };

  static void BringUpToDate(Account& account, const Progress& progress);
  static Account UpToDate(Account account, const Progress& progress);
  static double PriceOf(const Account& up_to_date, const Progress& progress);
  Account& AccountOf(ValueKey key, absl::string_view value, const Progress& progress);
  void SetShares(Account& account) const;
  void Reindex();  // Derives all else from the accounts.

  const Target target_;
  const Filter filter_;
  std::vector<Account> accounts_;  // In the order in which the values were first met.
  double common_floor_ = 1;        // Unnamed floors are scaled down to this.

  absl::flat_hash_map<ValueKey, size_t> numbers_;  // In accounts_.
  std::vector<size_t> named_;                      // Those that min_shares names.
  std::set<size_t> over_;                          // Those that may have an excess.
  size_t label_bytes_ = 0;
};

}  // namespace fairpick

#endif  // FAIRPICK_CORE_AUDIENCE_LEDGER_H_
