#include "tests/reference/baselines.h"

#include <set>

#include "gtest/gtest.h"
#include "tests/reference/brute_force.h"
#include "tests/support/datasets.h"

namespace fairpick::reference {
namespace {

TEST(BruteForceTest, SolvesACaseWorkedByHand) {
  Dataset data;
  for (const float x : {0.0F, 1.0F, 4.0F, 6.0F, 10.0F}) data.Add({x}, x == 1 || x == 6 ? 1 : 0);
  EXPECT_EQ(BruteForce(data, data.All(), Shares::Exactly({2, 1})), (Rows{0, 3, 4}));
  EXPECT_EQ(BruteForce(data, data.All(), Shares::Exactly({1, 3})), std::nullopt);
}

TEST(BaselinesTest, EachMeetsItsGuarantee) {
  for (int seed = 0; seed < 1'500; ++seed) {
    SCOPED_TRACE(seed);
    testing::Random random(seed);
    const int m = random.Int(2, 3);
    const Dataset data = testing::Awkward(random.Int(8, 16), m, random);
    std::vector<int> quotas(m);
    for (int& quota : quotas) quota = random.Int(1, 2);
    const Shares shares = Shares::Exactly(quotas);
    const auto best = BruteForce(data, data.All(), shares);
    if (!best) continue;
    const auto check = [&](const char* name, const Rows& rows, double share) {
      ASSERT_EQ(std::set(rows.begin(), rows.end()).size(), shares.k) << name;
      ASSERT_TRUE(BruteForce(data, rows, shares)) << name;
      ASSERT_GE(data.Diversity(rows) + 1e-8, share * data.Diversity(*best) * 0.9999) << name;
    };
    if (m == 2) check("FairSwap", FairSwap(data, quotas), 1.0 / 4);
    check("FairFlow", FairFlow(data, quotas), 1.0 / (3 * m - 1));
    check("FairGMM", FairGmm(data, quotas), 1.0 / 5);
    check("FairGreedyFlow", FairGreedyFlow(data, quotas, 0.1), 0.9 / (m + 1));

    const auto blind =
        BruteForce(data, data.All(), {shares.k, std::vector(m, 0), std::vector(m, 9)});
    ASSERT_GE(data.Diversity(Gmm(data, data.All(), shares.k)) + 1e-8, data.Diversity(*blind) / 2);
  }
}

}  // namespace
}  // namespace fairpick::reference
