#include "core/audience/ledger.h"

#include <algorithm>
#include <cmath>

#include "absl/container/inlined_vector.h"
#include "core/base/mix.h"
#include "core/base/text.h"

namespace fairpick {
namespace {

// A price is a standing debt, so a value has to aim beyond its share to end a period within it.
constexpr double kFloorMargin = 0.07;
constexpr double kCapMargin = 0.08;
// These two are in quotas: a value's share of a period's exposure.
constexpr double kMostDebt = 0.4;
constexpr double kSteepFrom = 0.12;  // Offers have gone untaken then, and the price rises faster.
constexpr double kGain = 15;         // Leads for each quota of debt.
// A cap's price reaches every page, so it moves more slowly. Late reports would make it swing.
constexpr double kCapGain = 0.7;
// Times as many offers as a floor needs. A high price is taken wherever it is offered.
constexpr double kMostOffers = 11;
constexpr double kLeastOffers = 2;
// In places at the top of a page. A smaller quota is counted as this, or one place would overturn
// it.
constexpr double kLeastQuota = 5;

double QuotaOf(double share, const Progress& progress) {
  return std::max(kLeastQuota, share * std::max(progress.expected, progress.exposure));
}

// In leads, for a debt in quotas.
double LiftFor(double debt) { return debt > 0 ? kGain * debt + std::pow(debt / kSteepFrom, 3) : 0; }

// Calls visit(key, text) once for each of an element's values.
template <class Visit>
void ForEachValue(const ElementView& element, const std::string& attribute, Visit visit) {
  if (attribute.empty()) return visit(KeyOf(element.group), element.group);
  const std::optional<Attribute> found = Attribute::Find(element.attributes, attribute);
  if (!found) return;
  if (found->is_number()) return visit(KeyOfNumber(found->number()), NumberText(found->number()));
  absl::InlinedVector<ValueKey, 8> met;
  found->ForEachText([&](absl::string_view text) {
    const ValueKey key = KeyOfValue(text);
    if (std::ranges::count(met, key) == 0) visit(met.emplace_back(key), text);
  });
}

Standing StandingOf(double exposure, double total, double floor, double cap, double floor_slack,
                    double cap_slack) {
  const bool on_track =
      exposure >= floor * total - floor_slack && exposure <= cap * total + cap_slack;
  return {exposure, total > 0 ? exposure / total : 0, floor, cap, on_track};
}

}  // namespace

void Ledger::BringUpToDate(Account& account, const Progress& progress) {
  const double middle = (account.floor + account.cap) / 2;
  const double floor_aim =
      account.has_elements ? std::min(account.floor * (1 + kFloorMargin), middle) : 0;
  const double cap_aim = std::max(account.cap * (1 - kCapMargin), middle);
  const auto advance = [&](double ever) {
    const double passed = ever - std::exchange(account.ever, ever);
    account.debt += floor_aim * passed;
    account.excess -= cap_aim * passed;
  };
  if (account.period != progress.period) {
    advance(std::max(account.ever, progress.ever - progress.exposure));
    // Prices carry over, but what a value had in hand counts only for its own period.
    account.debt = std::max(account.debt, 0.0);
    account.excess = std::max(account.excess, 0.0);
    account.last_exposure = account.period + 1 == progress.period ? account.exposure : 0;
    account.exposure = 0;
    account.period = progress.period;
  }
  advance(progress.ever);
  account.debt = std::min(account.debt, kMostDebt * QuotaOf(account.floor, progress));
  account.excess = std::min(account.excess, kMostDebt * QuotaOf(account.cap, progress));
}

Ledger::Account Ledger::UpToDate(Account account, const Progress& progress) {
  BringUpToDate(account, progress);
  return account;
}

double Ledger::PriceOf(const Account& up_to_date, const Progress& progress) {
  const double lift = LiftFor(up_to_date.debt / QuotaOf(up_to_date.floor, progress));
  if (up_to_date.cap == 1) return lift;
  return lift - LiftFor(kCapGain * up_to_date.excess / QuotaOf(up_to_date.cap, progress));
}

void Ledger::SetShares(Account& account) const {
  account.cap = target_.Cap(account.value);
  account.floor = target_.Floor(account.value);
  if (!target_.min_shares.contains(account.value))
    account.floor = std::min(account.floor, common_floor_);
}

Ledger::Account& Ledger::AccountOf(ValueKey key, absl::string_view value,
                                   const Progress& progress) {
  const auto [entry, is_new] = numbers_.try_emplace(key, accounts_.size());
  if (!is_new) return accounts_[entry->second];
  Account& account = accounts_.emplace_back(Account{
      .value = std::string(value), .key = key, .period = progress.period, .ever = progress.ever});
  SetShares(account);
  account.excess = -account.cap * (1 - kCapMargin) * progress.exposure;
  if (target_.min_shares.contains(account.value)) named_.push_back(entry->second);
  label_bytes_ += value.size();
  return account;
}

void Ledger::Reindex() {
  numbers_.clear();
  named_.clear();
  over_.clear();
  label_bytes_ = 0;
  for (size_t number = 0; number < accounts_.size(); ++number) {
    Account& account = accounts_[number];
    account.key = KeyIn(target_.attribute, account.value);
    SetShares(account);
    numbers_.emplace(account.key, number);
    if (target_.min_shares.contains(account.value)) named_.push_back(number);
    if (account.cap < 1 && account.excess > 0) over_.insert(number);
    label_bytes_ += account.value.size();
  }
}

void Ledger::TakeAccounts(const Ledger& other, const Progress& progress) {
  accounts_ = other.accounts_;
  common_floor_ = other.common_floor_;
  for (Account& account : accounts_) {
    BringUpToDate(account, progress);
    if (target_.Floor(account.value) == 0) account.debt = 0;
    if (target_.Cap(account.value) != account.cap)
      account.excess =
          account.exposure - target_.Cap(account.value) * (1 - kCapMargin) * progress.exposure;
  }
  Reindex();
}

void Ledger::Record(const ElementView& element, double weight, const Progress& progress) {
  if (!filter_.Allows(Tags::Of(element))) return;
  ForEachValue(element, target_.attribute, [&](ValueKey key, absl::string_view value) {
    Account& account = AccountOf(key, value, progress);
    BringUpToDate(account, progress);
    account.has_elements = true;
    account.exposure += weight;
    account.debt -= weight;
    account.excess += weight;
    if (account.cap < 1 && account.excess > 0) over_.insert(&account - accounts_.data());
  });
}

void Ledger::TakeCensus(const ElementList& list, const Progress& progress) {
  for (Account& account : accounts_) {
    BringUpToDate(account, progress);
    account.has_elements = false;
  }
  const RowSet rows = filter_.RowsOf(list);
  for (const Block& block : list.blocks()) {
    rows.ForEachIn(block, [&](size_t row, Index index) {
      ForEachKeyOf(list.TagsAt({&block, row}, index), target_.attribute, [&](ValueKey key) {
        if (const auto known = numbers_.find(key); known != numbers_.end()) {
          accounts_[known->second].has_elements = true;
          return;
        }
        ForEachValue(list[index], target_.attribute, [&](ValueKey its, absl::string_view value) {
          AccountOf(its, value, progress);
        });
      });
    });
  }
  std::erase_if(accounts_, [](const Account& account) {
    return !account.has_elements && account.exposure == 0 && account.last_exposure == 0;
  });
  double left = 1;
  int unnamed = 0;
  for (Account& account : accounts_) {
    const bool is_named = target_.min_shares.contains(account.value);
    if (!account.has_elements) account.debt = std::min(account.debt, 0.0);
    if (account.has_elements && is_named) left -= account.floor;
    if (account.has_elements && !is_named) ++unnamed;
  }
  common_floor_ = std::max(0.0, left) / std::max(1, unnamed);
  Reindex();
}

std::vector<Ledger::Offer> Ledger::DrawOffers(int k, uint64_t seed,
                                              const Progress& progress) const {
  const auto draw = [&] {
    return static_cast<double>(Mix(seed += 0x9E3779B97F4A7C15) >> 11) * 0x1p-53;
  };
  std::vector<Offer> offers;
  // For an account that had this chance of being looked at.
  const auto consider = [&](size_t number, double chance) {
    const Account account = UpToDate(accounts_[number], progress);
    const double price = PriceOf(account, progress);
    if (price <= 0 || !account.has_elements) return;
    const double places = account.floor * k;
    const double steepness = account.debt / QuotaOf(account.floor, progress) / kSteepFrom;
    const double times =
        std::clamp(kMostOffers / (steepness * steepness), kLeastOffers, kMostOffers);
    const double elements = std::min(times * places, std::max(1.0, kLeastOffers * places));
    if (const auto count = static_cast<int>(elements / chance + draw()); count > 0)
      offers.push_back({account.key, count, price});
  };
  for (const size_t number : named_) consider(number, 1);
  // The gaps between the others are drawn, so the time does not grow with their number.
  const double chance =
      std::min(1.0, kMostOffers * k * std::min(target_.min_share.value_or(0), common_floor_));
  for (double next = -1; chance > 0;) {
    next += 1 + (chance == 1 ? 0 : std::floor(std::log1p(-draw()) / std::log1p(-chance)));
    if (next >= static_cast<double>(accounts_.size())) break;
    if (const auto number = static_cast<size_t>(next); !std::ranges::binary_search(named_, number))
      consider(number, chance);
  }
  return offers;
}

absl::flat_hash_map<ValueKey, double> Ledger::Penalties(const Progress& progress) const {
  absl::flat_hash_map<ValueKey, double> penalties;
  for (const size_t number : over_) {
    const double price = PriceOf(UpToDate(accounts_[number], progress), progress);
    if (price < 0) penalties.emplace(accounts_[number].key, price);
  }
  return penalties;
}

double Ledger::PriceOf(const Tags& element, const Progress& progress) const {
  double price = 0;
  if (!filter_.Allows(element)) return 0;
  ForEachKeyOf(element, target_.attribute, [&](ValueKey key) {
    if (const auto found = numbers_.find(key); found != numbers_.end())
      price += PriceOf(UpToDate(accounts_[found->second], progress), progress);
  });
  return price;
}

std::vector<Ledger::Entry> Ledger::Report(const Progress& progress, double done) const {
  // Early in a period a value may lag by the debt that its price stands for, and always by one
  // place.
  const auto slack = [&](double share) {
    return 1 + (1 - done) * 2 * kSteepFrom * QuotaOf(share, progress);
  };
  std::vector<Entry> entries;
  for (Account account : accounts_) {
    BringUpToDate(account, progress);
    const double floor = account.has_elements ? account.floor : 0;
    entries.push_back(
        {account.value,
         StandingOf(account.exposure, progress.exposure, floor, account.cap, slack(floor),
                    slack(account.cap)),
         StandingOf(account.last_exposure, progress.last_exposure, floor, account.cap, 0, 0),
         PriceOf(account, progress)});
  }
  return entries;
}

int64_t Ledger::CountBehind(const Progress& progress, double done) const {
  return std::ranges::count_if(Report(progress, done), [](const Entry& entry) {
    return !entry.current.on_track && entry.current.share < entry.current.floor;
  });
}

void Ledger::Save(Encoder& out) const {
  out.Put(common_floor_);
  out.Put(accounts_.size());
  for (const Account& account : accounts_) {
    out.Put(account.value);
    out.Put(account.has_elements);
    out.Put(account.period);
    for (const double amount :
         {account.ever, account.debt, account.excess, account.exposure, account.last_exposure})
      out.Put(amount);
  }
}

void Ledger::Load(Decoder& in) {
  common_floor_ = in.Real<double>();
  in.Require(common_floor_ >= 0 && common_floor_ <= 1, "a floor is out of range");
  accounts_.resize(in.Count(5 * sizeof(double)));
  for (Account& account : accounts_) {
    account.value = std::string(in.Text());
    account.has_elements = in.Bool();
    account.period = in.Int(0, int64_t{1} << 60);
    for (double* amount :
         {&account.ever, &account.debt, &account.excess, &account.exposure, &account.last_exposure})
      in.Require(std::abs(*amount = in.Real<double>()) < 1e18, "an exposure is out of range");
    in.Require(IsUtf8(account.value), "a label is not UTF-8");
  }
  Reindex();
}

}  // namespace fairpick
