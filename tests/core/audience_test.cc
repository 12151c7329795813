// Exposure targets and users' histories, in a simulated market that keeps its own accounts.

#include "core/audience/audience.h"

#include <cmath>
#include <numeric>

#include "core/solve/solver.h"
#include "gtest/gtest.h"
#include "tests/support/datasets.h"
#include "tests/support/matchers.h"
#include "tests/support/run.h"

namespace fairpick::testing {
namespace {

constexpr int kSellers = 10;
constexpr int kPlaces = 5;
constexpr int kPagesPerPeriod = 1'000;
constexpr double kFloor = 0.03;
constexpr Micros kHour = 3'600'000'000;

// Each seller's scores are lower than the one's before, and the last one's far lower.
Dataset Goods() {
  Dataset data = Embeddings(300, 4, kSellers, 1);
  for (size_t row = 0; row < data.size(); ++row) {
    data.groups[row] = static_cast<int>(row % kSellers);
    data.scores.push_back(data.groups[row] == kSellers - 1 ? -30 : -data.groups[row]);
  }
  return data;
}

AudienceConfig Targets() {
  return {.targets = {{.min_share = kFloor, .max_share = 0.4}},
          .period_count = kPagesPerPeriod * kPlaces};
}

std::string Saved(const Audience& audience) {
  std::string bytes;
  Encoder out(bytes);
  Parts parts;
  audience.Save(out, parts);
  for (const Part& part : parts) bytes += *part.read();
  return bytes;
}

std::vector<absl::string_view> Views(absl::Span<const std::string> texts) {
  return {texts.begin(), texts.end()};
}

struct Market {
  explicit Market(const AudienceConfig& config)
      : holder(KeptWindowOf(
            goods, {.fairness = {.k = kPlaces, .policy = Policy::kNone}, .audience = config})),
        audience(std::make_shared<Audience>(holder->config().audience)) {}

  // Serves pages over a span of time, and returns each seller's share of them. They are reported
  // ten at a time, or never.
  std::vector<double> Serve(int pages, bool reports = true, Micros span = 0) {
    std::vector<double> shares(kSellers);
    std::vector<std::string> ids;
    std::vector<int32_t> places;
    for (int page = 1; page <= pages; ++page, now += span / pages) {
      Pool pool = holder->Snapshot(now, std::nullopt);
      pool.audiences = {audience};
      Request request{.relevance_share = 1, .score_weight = 1};
      for (int i = 0; i < 4; ++i) request.query.push_back(static_cast<float>(random.Normal()));
      const Config& config = holder->config();
      int place = 0;
      for (const size_t row : RowsOf(*Solve(config, pool, *Resolve(request, config), Never))) {
        shares[goods.groups[row]] += 1 / std::log2(1 + ++place);
        ids.push_back(std::to_string(row));
        places.push_back(place);
      }
      if (page % 10 != 0) continue;
      if (reports) audience->Record({Views(ids), places}, *holder, now);
      ids.clear();
      places.clear();
    }
    const double total = std::reduce(shares.begin(), shares.end());
    for (double& share : shares) share /= total;
    return shares;
  }

  const Dataset goods = Goods();
  const std::unique_ptr<Holder> holder;
  const std::shared_ptr<Audience> audience;
  Random random{1};
  Micros now = 1'000 * kHour;
};

auto KeepsTheTargets() {
  return ::testing::Each(::testing::AllOf(::testing::Ge(0.9 * kFloor), ::testing::Le(0.41)));
}

TEST(Audience, EvenASellerWhomNoQueryLikesReachesTheFloor) {
  EXPECT_EQ(Market({}).Serve(200).back(), 0);
  Market market(Targets());
  EXPECT_GT(market.Serve(kPagesPerPeriod).back(), kFloor / 2);
  const std::vector<double> shares = market.Serve(kPagesPerPeriod);
  EXPECT_THAT(shares, KeepsTheTargets());
  EXPECT_LT(shares.back(), 1.3 * kFloor);

  const Pool pool = market.holder->Snapshot(market.now, std::nullopt);
  const Audience::Report report = market.audience->ReportOn(*pool.elements, market.now);
  ASSERT_EQ(report.targets[0].second.size(), kSellers);
  for (const Ledger::Entry& entry : report.targets[0].second) {
    int seller = 0;
    while (Label(seller) != entry.value) ++seller;
    EXPECT_NEAR(entry.last.share, shares[seller], 1e-9);
  }
}

TEST(Audience, ASellerWhoSellsOutAndComesBackFloodsNothing) {
  constexpr int kSeller = 7;
  Market market(Targets());
  market.Serve(kPagesPerPeriod);
  for (size_t row = kSeller; row < market.goods.size(); row += kSellers)
    market.holder->Remove(std::to_string(row));
  EXPECT_EQ(market.Serve(2 * kPagesPerPeriod)[kSeller], 0);
  Push(*market.holder, market.goods, 0, market.goods.size());
  for (int stretch = 0; stretch < 10; ++stretch) EXPECT_LT(market.Serve(100)[kSeller], 3 * kFloor);
  EXPECT_THAT(market.Serve(kPagesPerPeriod), KeepsTheTargets());
}

AudienceConfig Hourly() { return {.targets = Targets().targets, .period_duration = kHour}; }

TEST(Audience, ReportsMayStopForAWholePeriod) {
  Market market(Hourly());
  market.Serve(2 * kPagesPerPeriod, true, 2 * kHour);
  const std::vector<double> blind = market.Serve(kPagesPerPeriod, false, kHour);
  // The top place of every page would be a third.
  EXPECT_LT(*std::max_element(blind.begin() + 5, blind.end()), 0.2);
  EXPECT_THAT(market.Serve(kPagesPerPeriod, true, kHour), KeepsTheTargets());
}

TEST(Audience, TrafficMayVaryTenfoldWithinAPeriod) {
  Market market(Hourly());
  for (int hour = 0; hour < 4; ++hour) {
    const int first = hour % 2 == 0 ? 100 : 1'000;
    std::vector<double> shares = market.Serve(first, true, kHour / 2);
    const std::vector<double> later = market.Serve(1'100 - first, true, kHour / 2);
    for (int seller = 0; seller < kSellers; ++seller)
      shares[seller] = (shares[seller] * first + later[seller] * (1'100 - first)) / 1'100;
    if (hour > 0) {
      EXPECT_THAT(shares, KeepsTheTargets()) << hour;
    }
  }
}

TEST(Audience, TheStateIsTheSameHoweverImpressionsAreBatchedOrSaved) {
  AudienceConfig config = Targets();
  config.period_count = 700;
  Market whole(config);
  std::vector<std::string> ids;
  std::vector<int32_t> places;
  for (int i = 0; i < 3'000; ++i) {
    ids.push_back(std::to_string(whole.random.Int(0, whole.random.Int(0, 330))));
    places.push_back(whole.random.Int(1, 9));
  }
  const std::vector<absl::string_view> all = Views(ids);
  EXPECT_EQ(whole.audience->Record({all, places}, *whole.holder, 0),
            std::ranges::count_if(ids, [](const auto& id) { return std::stoi(id) >= 300; }));

  auto pieced = std::make_unique<Audience>(config);
  for (size_t begin = 0, size = 0; begin < all.size(); begin += size) {
    size = whole.random.Int(1, 90);
    pieced->Record(
        {absl::MakeSpan(all).subspan(begin, size), absl::MakeSpan(places).subspan(begin, size)},
        *whole.holder, 0);
    const std::string saved = Saved(*pieced);
    Decoder in(saved);
    ASSERT_THAT((pieced = std::make_unique<Audience>(config))->Load(in, {}), IsOk());
  }
  EXPECT_EQ(Saved(*pieced), Saved(*whole.audience));
}

TEST(Audience, WhatUsersHaveSeenIsWhatAPlainLogSays) {
  constexpr Micros kSeenFor = 2'000;
  Market market({.max_views = 2, .seen_for = kSeenFor});
  Random& random = market.random;
  auto audience = market.audience;
  std::map<std::string, std::multimap<std::string, Micros>> views;
  std::map<std::string, std::set<std::string>> hidden;
  for (Micros now = 1; now < 8'000; ++now) {
    const std::string user = absl::StrCat(std::string(40, 'u'), random.Int(0, 60));
    std::vector<std::string> ids(random.Int(0, 9));
    for (std::string& id : ids) id = absl::StrCat("item-", random.Int(0, 400));
    if (random.OneIn(200)) {
      audience->Forget(user);
      views.erase(user);
      hidden.erase(user);
      ASSERT_EQ(Saved(*audience).find(static_cast<char>(2 * user.size()) + user),
                std::string::npos);
    } else if (random.OneIn(30)) {
      audience->Hide(user, Views(ids));
      hidden[user].insert(ids.begin(), ids.end());
    } else {
      audience->Record({Views(ids), {}, {user}}, *market.holder, now);
      for (const std::string& id : ids) views[user].emplace(id, now);
    }
    if (random.OneIn(500)) {
      const auto copy = std::make_shared<Audience>(audience->config());
      for (const auto& [kind, part] : audience->Pieces()) copy->Adopt(kind, *part.read());
      audience = copy;
    }
    if (!random.OneIn(10)) continue;
    std::erase_if(views[user], [&](const auto& view) { return view.second <= now - kSeenFor; });
    std::set<std::string> expected = hidden[user];
    for (const auto& [id, time] : views[user]) {
      if (views[user].count(id) >= 2) expected.insert(id);
    }
    const std::vector<std::string> seen = audience->SeenBy(user, now);
    ASSERT_EQ(std::set(seen.begin(), seen.end()), expected) << now;
  }
  const size_t before = audience->EstimateBytes();
  audience->Expire(20'000);
  EXPECT_LT(audience->EstimateBytes(), before / 3);
}

}  // namespace
}  // namespace fairpick::testing
