#include <algorithm>
#include <deque>
#include <map>
#include <numeric>
#include <string>
#include <vector>

#include "absl/strings/str_cat.h"
#include "core/solve/solver.h"
#include "tests/bench/fast_mmr.h"
#include "tests/bench/stopwatch.h"
#include "tests/bench/suites.h"
#include "tests/support/datasets.h"
#include "tests/support/run.h"

namespace fairpick::bench {
namespace {

using reference::Dataset;

constexpr size_t kPageDimension = 128;
constexpr size_t kUsers = 16;
constexpr size_t kShopRows = 100'000;
constexpr int kPageRounds = 9;

float Dot(absl::Span<const float> a, absl::Span<const float> b) {
  return std::transform_reduce(a.begin(), a.end(), b.begin(), 0.0F);
}

// With one group.
Dataset Embedded(const Dataset& images, size_t rows) {
  Dataset data = testing::EmbeddedImages(images, rows);
  std::ranges::fill(data.groups, 0);
  return data;
}

// What a vector index would give for one row as the query: its neighbours, scored by similarity.
Dataset Neighbours(Dataset& data, size_t query, size_t count) {
  data.scores.clear();
  for (const size_t row : data.All())
    data.scores.push_back(Dot(data.vector(row), data.vector(query)));
  reference::Rows rows = data.All();
  std::ranges::nth_element(rows, rows.begin() + count, std::greater(),
                           [&](size_t row) { return data.scores[row]; });
  rows.resize(count);
  std::ranges::sort(rows);
  return data.Subset(rows);
}

void Pick(Batch batch, const Request& request) {
  Require(Select({.dimension = kPageDimension, .metric = Metric::kAngular}, batch, request,
                 testing::Never)
              .status());
}

void MeasureAgainstMmr(const std::deque<Dataset>& users, int k, Report& report) {
  std::vector<double> times;
  std::vector<double> ratios;
  for (int round = 0; round < kPageRounds; ++round) {
    double ours = 0;
    double mmr = 0;
    for (const Dataset& user : users) {
      const testing::RowBatch rows(user, 0, user.size());
      const std::vector<float> scores(user.scores.begin(), user.scores.end());
      const auto run_mmr = [&] { FastMmr(user.values.data(), kPageDimension, scores, k, 0.5F); };
      run_mmr();  // Both find the vectors in the processor's cache.
      mmr += SecondsOf(run_mmr);
      ours +=
          SecondsOf([&] { Pick(rows.batch(), {.fairness = {.k = k}, .relevance_share = 0.9}); });
    }
    times.push_back(1e3 * ours / kUsers);
    ratios.push_back(ours / mmr);
  }
  report.Add(absl::StrCat("page_k", k, "_ms"), Quantile(times, 0.5));
  report.Add(absl::StrCat("page_k", k, "_time_vs_mmr"), Quantile(ratios, 0.5));
}

void MeasureMostDiverse(const Dataset& data, size_t count, int k, Report& report) {
  const testing::RowBatch rows(data, 0, count);
  std::vector<double> times(3);
  for (double& time : times) time = SecondsOf([&] { Pick(rows.batch(), {.fairness = {.k = k}}); });
  report.Add(absl::StrCat("most_diverse_n", count, "_k", k, "_ms"), 1e3 * Quantile(times, 0.5));
}

// The images and their mirror images, as a shop: a category from each one's label, 5,000 sellers,
// 200 brands, tags, a price and a stock.
Dataset Shop(const Dataset& images) {
  Dataset shop = testing::Catalogue(Embedded(images, kShopRows + kUsers), 100, 1);
  testing::Random random(2);
  for (const size_t row : shop.All()) {
    shop.attributes[row].insert({{"category", testing::Label(images.groups[row % images.size()])},
                                 {"seller", absl::StrCat("s", random.Int(1, 5'000))},
                                 {"in_stock", random.OneIn(10) ? "false" : "true"}});
  }
  return shop;
}

void MeasureRules(const Dataset& shop, Report& report) {
  const auto window = testing::KeptWindowOf(shop.Subset(shop.Range(0, kShopRows)),
                                            {.fairness = {.k = kK, .policy = Policy::kNone}});
  const Pool pool = window->Snapshot(0, std::nullopt);
  const std::vector<Condition> where = {{"in_stock", {"true"}},
                                        {.attribute = "price", .at_most = 50}};
  const Rule sellers{.attribute = "seller", .max_per_value = 1};
  const Rule brands{.attribute = "brand", .max_per_span = 1, .span = 2};
  const Rule genres{.attribute = "genre", .min_counts = {{"genre8", 2}}, .max_per_value = 6};
  // A query's neighbours are mostly of one category, so this rule has the page reach far down.
  const Rule categories{.attribute = "category", .max_per_value = 5};
  const std::pair<std::string, Request> requests[] = {
      {"plain", {}},
      {"where", {.where = where}},
      {"rules", {.where = where, .rules = {sellers, brands, genres}}},
      {"deep_rules", {.where = where, .rules = {sellers, brands, categories}}}};
  std::map<std::string, std::vector<double>> times;
  for (int round = 0; round < kPageRounds; ++round) {
    for (auto [name, request] : requests) {
      double& total = times[name].emplace_back();
      for (const size_t user : shop.Range(kShopRows, shop.size())) {
        request.query.assign(shop.vector(user).begin(), shop.vector(user).end());
        total += SecondsOf([&, &request = request] {
          const Summary page =
              Solve(window->config(), pool, *Resolve(request, window->config()), testing::Never)
                  .value();
          Require(page.fair() ? absl::OkStatus() : absl::InternalError("the page is short"));
        });
      }
    }
  }
  for (const auto& [name, seconds] : times) {
    std::vector<double> ratios(kPageRounds);
    for (int round = 0; round < kPageRounds; ++round)
      ratios[round] = seconds[round] / times["plain"][round];
    report.Add(absl::StrCat("query_", name, "_ms"), 1e3 * Quantile(seconds, 0.5) / kUsers);
    if (name != "plain")
      report.Add(absl::StrCat("query_", name, "_vs_plain"), Quantile(ratios, 0.5));
  }
}

}  // namespace

void MeasurePages(Report& report) {
  const absl::StatusOr<Dataset> images = testing::FashionMnist();
  Require(images.status());
  if (report.Wants("rules")) MeasureRules(Shop(*images), report);
  if (!report.Wants("most_diverse") && !report.Wants("mmr")) return;
  Dataset data = Embedded(*images, images->size());
  for (const size_t count : {1'000, 6'000, 60'000}) {
    for (const int k : {20, 200}) {
      if (report.Wants("most_diverse")) MeasureMostDiverse(data, count, k, report);
    }
  }
  std::deque<Dataset> users;
  while (users.size() < kUsers) users.push_back(Neighbours(data, users.size(), 1'000));
  for (const int k : {10, 20, 100, 200}) {
    if (report.Wants("mmr")) MeasureAgainstMmr(users, k, report);
  }
}

}  // namespace fairpick::bench
