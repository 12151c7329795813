// Compares all algorithms on one source of data, and prints a CSV row per setting and algorithm.

#include <algorithm>
#include <iostream>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include "CLI/CLI.hpp"
#include "absl/strings/str_format.h"
#include "tests/bench/contenders.h"
#include "tests/support/datasets.h"

namespace fairpick::bench {
namespace {

using testing::Dataset;
using testing::Order;

struct Case {
  Setting setting;
  int groups = 10;  // Of the blobs.
  size_t rows = 100'000;
};

struct Options {
  cli::InputOptions input;
  std::string metric = "euclidean";
  Case base;
  std::string policy = "equal";
  std::vector<std::string> sweeps = {"none"};
  std::vector<std::string> orders = {"shuffled"};
  std::vector<std::string> algorithms;
  int runs = 3;
};

std::vector<Case> Sweep(const std::string& name, const Case& base) {
  std::vector<Case> cases;
  const auto vary = [&](const char* sweep, auto values, auto apply) {
    if (name != sweep) return;
    for (const auto value : values) apply(cases.emplace_back(base), value);
  };
  vary("none", std::array{0}, [](Case&, int) {});
  vary("k", std::array{5, 10, 20, 30, 40, 50}, [](Case& c, int k) { c.setting.k = k; });
  vary("m", std::array{2, 4, 8, 12, 16, 20}, [](Case& c, int m) { c.groups = m; });
  vary("epsilon", std::array{0.05, 0.1, 0.15, 0.2, 0.25},
       [](Case& c, double epsilon) { c.setting.epsilon = epsilon; });
  vary("n", std::array{1'000, 10'000, 100'000, 1'000'000, 10'000'000},
       [](Case& c, int n) { c.rows = n; });
  vary("w", std::array{1'000, 10'000, 100'000, 1'000'000}, [](Case& c, int w) {
    c.setting.window = w;
    c.rows = 2 * static_cast<size_t>(w);
  });
  vary("policy", std::array{Policy::kEqual, Policy::kProportional},
       [](Case& c, Policy policy) { c.setting.policy = policy; });
  return cases;
}

const std::map<std::string, Order>& Orders() {
  static const std::map<std::string, Order> kOrders = {{"given", Order::kAsGiven},
                                                       {"shuffled", Order::kShuffled},
                                                       {"sorted", Order::kSorted},
                                                       {"grouped", Order::kGrouped},
                                                       {"drifting", Order::kDrifting}};
  return kOrders;
}

void RunCase(const Options& options, const std::optional<Dataset>& loaded, const std::string& sweep,
             const Case& c, const std::string& order) {
  const std::vector<Contender> contenders = Contenders();
  std::map<size_t, Outcome> sums;
  Dataset data;
  for (int run = 0; run < options.runs; ++run) {
    data = testing::Reorder(
        loaded ? loaded->Subset(loaded->Range(0, c.rows)) : testing::Blobs(c.rows, c.groups, run),
        Orders().at(order), run);
    data.metric = options.metric == "euclidean"   ? Metric::kEuclidean
                  : options.metric == "manhattan" ? Metric::kManhattan
                                                  : Metric::kAngular;
    for (size_t i = 0; i < contenders.size(); ++i) {
      const auto& wanted = options.algorithms;
      if (!wanted.empty() && std::count(wanted.begin(), wanted.end(), contenders[i].name) == 0) {
        continue;
      }
      const std::optional<Outcome> outcome = contenders[i].run(data, c.setting);
      if (!outcome) continue;
      sums[i].diversity += outcome->diversity;
      sums[i].seconds_per_element += outcome->seconds_per_element;
      sums[i].summary_seconds += outcome->summary_seconds;
      sums[i].kept += outcome->kept;
    }
  }
  for (const auto& [i, sum] : sums) {
    std::cout << absl::StrFormat(
                     "%s,%s,%d,%d,%d,%d,%s,%s,%s,%.4f,%.3f,%.2f,%.0f", sweep, order, data.size(),
                     c.setting.window, c.setting.k, data.GroupCount(),
                     c.setting.epsilon ? absl::StrFormat("%g", *c.setting.epsilon) : "default",
                     c.setting.policy == Policy::kEqual ? "equal" : "proportional",
                     contenders[i].name, sum.diversity / options.runs,
                     1e6 * sum.seconds_per_element / options.runs,
                     1e3 * sum.summary_seconds / options.runs, sum.kept / options.runs)
              << std::endl;
  }
}

void Declare(CLI::App& app, Options& options) {
  app.add_option("SOURCE", options.input.path, "A CSV file, or blobs, or fashion-mnist")
      ->required();
  app.add_option("--id", options.input.columns.id, "A column that is no feature")->expected(1);
  app.add_option("--group", options.input.columns.group)->delimiter(',');
  app.add_option("--features", options.input.columns.features)->delimiter(',');
  app.add_flag("--standardize", options.input.standardize);
  app.add_option("--metric", options.metric)
      ->check(CLI::IsMember({"euclidean", "manhattan", "angular"}));
  app.add_option("--k", options.base.setting.k)->check(CLI::Range(2, 1'000));
  app.add_option("--m", options.base.groups, "Groups of the blobs")->check(CLI::Range(1, 100));
  app.add_option("--n", options.base.rows, "Rows. Default: a whole file, or 100000 of blobs")
      ->check(CLI::PositiveNumber);
  app.add_option("--window", options.base.setting.window)->check(CLI::PositiveNumber);
  app.add_option("--epsilon", options.base.setting.epsilon)->check(CLI::Range(0.01, 0.99));
  app.add_option("--effort", options.base.setting.effort)->check(CLI::Range(0, 10'000'000));
  app.add_option("--policy", options.policy)->check(CLI::IsMember({"equal", "proportional"}));
  app.add_option("--sweep", options.sweeps, "Vary one parameter as the paper does")
      ->delimiter(',')
      ->check(CLI::IsMember({"none", "k", "m", "epsilon", "n", "w", "policy"}));
  app.add_option("--order", options.orders)->delimiter(',')->check(CLI::IsMember(Orders()));
  std::vector<std::string> names;
  for (const Contender& contender : Contenders()) names.push_back(contender.name);
  app.add_option("--algorithms", options.algorithms, "Default: all that apply")
      ->delimiter(',')
      ->check(CLI::IsMember(names));
  app.add_option("--runs", options.runs, "Seeds to average over")->check(CLI::PositiveNumber);
}

int Run(int argc, char** argv) {
  CLI::App app("Compares fairpick's engine, the paper's algorithms and the offline baselines.");
  Options options;
  Declare(app, options);
  CLI11_PARSE(app, argc, argv);
  if (options.policy == "proportional") options.base.setting.policy = Policy::kProportional;

  std::optional<Dataset> loaded;
  if (options.input.path != "blobs") {
    auto data = options.input.path == "fashion-mnist" ? testing::FashionMnist()
                                                      : testing::ReadCsv(options.input);
    if (!data.ok()) {
      std::cerr << data.status().message() << "\n";
      return 1;
    }
    loaded = *std::move(data);
    if (app.count("--n") == 0) options.base.rows = loaded->size();
  }
  std::cout << "sweep,order,n,w,k,m,epsilon,policy,algorithm,diversity,us_per_element,summary_ms,"
               "kept\n";
  for (const std::string& sweep : options.sweeps) {
    for (const Case& c : Sweep(sweep, options.base)) {
      for (const std::string& order : options.orders) RunCase(options, loaded, sweep, c, order);
    }
  }
  return 0;
}

}  // namespace
}  // namespace fairpick::bench

int main(int argc, char** argv) { return fairpick::bench::Run(argc, argv); }
