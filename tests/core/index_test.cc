// Pages from an index, against plain loops over all rows.

#include <algorithm>

#include "core/index/upkeep.h"
#include "core/solve/joint.h"
#include "core/solve/solver.h"
#include "gtest/gtest.h"
#include "tests/reference/plain_rules.h"
#include "tests/support/datasets.h"
#include "tests/support/run.h"

namespace fairpick::testing {
namespace {

constexpr int kTop = 5;

Pool Indexed(const Holder& holder, std::shared_ptr<const Partitions> index = nullptr) {
  Pool pool = holder.Snapshot(0, std::nullopt);
  for (int steps = 0;; ++steps) {
    const auto next =
        AdvanceIndex(holder.config().space(), *pool.elements, index, {100, 64, 4'000});
    if (std::exchange(index, next.partitions) == next.partitions) break;
    if (steps == 200) {
      ADD_FAILURE() << "the upkeep never comes to rest";
      break;
    }
  }
  pool.indexed = {{index, pool.elements}};
  return pool;
}

class IndexTest : public ::testing::Test {
 protected:
  // Of the true best by dot product, or else by the metric.
  double Recall(const Pool& pool, Request request = {}) {
    int found = 0;
    const Rows allowed = reference::Matching(data_, request.where);
    for (size_t turn = 0; turn < 20; ++turn) {
      const absl::Span<const float> query = data_.vector(random_.Int(0, 9'999));
      request.query.assign(query.begin(), query.end());
      std::vector<std::pair<double, size_t>> order;
      for (const size_t row : allowed) {
        const absl::Span<const float> vector = data_.vector(row);
        order.emplace_back(
            request.query_match == QueryMatch::kDot
                ? -std::inner_product(query.begin(), query.end(), vector.begin(), 0.0)
                : reference::Distance(data_.metric, query, vector),
            row);
      }
      std::ranges::partial_sort(order, order.begin() + kTop);
      const Rows page = RowsOf(Ask(pool, request));
      for (int i = 0; i < kTop; ++i) found += std::ranges::count(page, order[i].second) > 0 ? 1 : 0;
    }
    return found / (20.0 * kTop);
  }

  Summary Ask(const Pool& pool, Request request) {
    request.relevance_share = 1;
    Summary summary = *Solve(holder_->config(), pool, *Resolve(request, holder_->config()), Never);
    probed_ += summary.complete ? 0 : 1;
    return summary;
  }

  std::unique_ptr<Holder> Keep(const Dataset& data) {
    return KeptWindowOf(data, {.fairness = {.k = kTop, .policy = Policy::kNone}});
  }

  Random random_{1};
  Dataset data_ = Catalogue(Embeddings(10'000, 12, 3, 1), 50, 1);
  std::unique_ptr<Holder> holder_ = Keep(data_);
  int probed_ = 0;
};

TEST_F(IndexTest, FindsTheBestUnderEachMetricWithVectorsOfUnequalLength) {
  for (size_t row = 0; row < data_.size(); ++row) {
    const auto length = static_cast<float>(std::exp(random_.Normal() / 4));
    for (size_t i = 0; i < data_.dimension; ++i) data_.values[row * data_.dimension + i] *= length;
  }
  for (const Metric metric : {Metric::kEuclidean, Metric::kManhattan, Metric::kAngular}) {
    data_.metric = metric;
    const Pool pool = Indexed(*(holder_ = Keep(data_)));
    EXPECT_GE(Recall(pool), 0.97);
    EXPECT_GE(Recall(pool, {.query_match = QueryMatch::kDot}), 0.97);
    EXPECT_GT(std::exchange(probed_, 0), 20);
    EXPECT_EQ(Recall(pool, {.no_index = true}), 1);
    EXPECT_EQ(probed_, 0);
  }
}

TEST_F(IndexTest, FiltersCostNoRecall) {
  const Pool pool = Indexed(*holder_);
  EXPECT_GE(Recall(pool, {.where = {{.attribute = "price", .at_most = 50}}}), 0.97);
  EXPECT_GT(probed_, 10);
  EXPECT_EQ(Recall(pool, {.where = {{.attribute = "price", .at_most = 0}}}), 1);
}

TEST_F(IndexTest, FindsWhatIsRareBoostedOrNew) {
  const Pool before = Indexed(*holder_);
  const std::vector<float> far(12, 50);
  const std::string rare = *PackAttributes({{"brand", "rare"}});
  Push(*holder_, {{.id = "10000", .group = "lonely", .vector = far, .attributes = rare}});
  Pool unplaced = holder_->Snapshot(0, std::nullopt);
  unplaced.indexed = {{before.indexed[0].partitions, unplaced.elements}};
  const std::vector<float> query(data_.vector(0).begin(), data_.vector(0).end());
  for (const Pool& pool : {unplaced, Indexed(*holder_, before.indexed[0].partitions)}) {
    for (const Request& request :
         std::vector<Request>{{.query = far},
                              {.fairness = {.min_counts = {{"lonely", 1}}}, .query = query},
                              {.query = query, .rules = {{"brand", {{"rare", 1}}}}},
                              {.query = query, .boosts = {{{{"brand", {"rare"}}}, 1'000}}}})
      EXPECT_TRUE(IdsOf(Ask(pool, request)).contains("10000"));
    EXPECT_FALSE(IdsOf(Ask(pool, {.exclude = {"0"}, .query = query})).contains("0"));
  }
}

TEST_F(IndexTest, FollowsAWindowThatMovesElsewhere) {
  Pool pool = Indexed(*holder_);
  const size_t bytes = pool.indexed[0].partitions->EstimateBytes();
  for (const int seed : {2, 3}) {
    data_ = Reorder(Embeddings(10'000, 12, 3, seed), Order::kSorted, 0);
    for (size_t begin = 0; begin < data_.size(); begin += 2'000) {
      Push(*holder_, data_, begin, begin + 2'000);
      pool = Indexed(*holder_, pool.indexed[0].partitions);
    }
  }
  EXPECT_EQ(CountPlaced(pool), 10'000);
  EXPECT_GE(Recall(pool), 0.97);
  EXPECT_GT(probed_, 10);
  EXPECT_LT(pool.indexed[0].partitions->EstimateBytes(), 1.5 * bytes);
}

TEST_F(IndexTest, ServesSeveralStreams) {
  const std::unique_ptr<Holder> later = NewHolder(holder_->config());
  Push(*later, data_, 4'000, 10'000);
  const Pool first = Indexed(*holder_);
  const Pool second = Indexed(*later);
  EXPECT_GE(Recall(JointPool(holder_->config(), {&first, &second})), 0.97);
  EXPECT_GT(probed_, 10);
  const Pool plain = later->Snapshot(0, std::nullopt);
  EXPECT_GE(Recall(JointPool(holder_->config(), {&first, &plain})), 0.97);
}

TEST_F(IndexTest, CopiesAndExtremeValuesDoNoHarm) {
  for (size_t i = 0; i < data_.values.size(); ++i) data_.values[i] = i % 2'400 == 0 ? 1e30F : 1;
  const Pool pool = Indexed(*(holder_ = Keep(data_)));
  EXPECT_EQ(CountPlaced(pool), 10'000);
  EXPECT_EQ(Ask(pool, {.query = std::vector<float>(12, 1)}).relevance, std::vector<double>(kTop));
}

}  // namespace
}  // namespace fairpick::testing
