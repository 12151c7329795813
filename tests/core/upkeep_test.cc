// What holders say of their memory, and that they give it back.

#include <malloc.h>
#include <unistd.h>

#include <fstream>

#include "core/window/slab.h"
#include "gtest/gtest.h"
#include "tests/support/datasets.h"
#include "tests/support/run.h"

namespace fairpick::testing {
namespace {

size_t AllocatedBytes() {
  const struct mallinfo2 heap = mallinfo2();
  return heap.uordblks + heap.hblkhd;
}

TEST(UpkeepTest, ASketchsEstimateIsWhatItHasAllocated) {
  if (AllocatedBytes() == 0) GTEST_SKIP() << "a sanitizer has replaced the allocator";
  const Dataset data = Scored(Embeddings(4'000, 8, 4, 1), 1);
  for (const Config& config :
       std::vector<Config>{{.fairness = {.k = 20}},
                           {.fairness = {.k = 20}, .window = LastCount(2'000)},
                           {.fairness = {.quotas = ByLabel({5, 5, 5, 5})},
                           .window = LastCount(2'000),
                           .algorithm = Algorithm::kSwfdm2,
                           .epsilon = 0.01}}) {
    const size_t before = AllocatedBytes();
    const Sketch sketch = SketchOf(data, config);
    const double share = static_cast<double>(sketch.EstimateBytes()) /
                         static_cast<double>(AllocatedBytes() - before);
    EXPECT_GT(share, 0.75);
    EXPECT_LT(share, 1.25);
  }
}

TEST(UpkeepTest, SlabsNeverOverlapAndGoBackToTheSystem) {
  const auto resident_bytes = [] {
    size_t pages = 0;
    std::ifstream("/proc/self/statm") >> pages >> pages;
    return pages * getpagesize();
  };
  const size_t before = resident_bytes();
  Random random(1);
  std::vector<std::unique_ptr<Slab>> slabs(64);
  for (int step = 0; step < 400; ++step) {
    const int i = random.Int(0, 63);
    if (slabs[i]) {
      ASSERT_EQ(std::count(slabs[i]->data(), slabs[i]->data() + slabs[i]->size(), i),
                slabs[i]->size());
    }
    slabs[i] =
        std::make_unique<Slab>(random.Int(200'000, step % 100 == 0 ? 20'000'000 : 2'000'000));
    std::fill_n(slabs[i]->data(), slabs[i]->size(), i);
  }
  slabs.clear();
  if (AllocatedBytes() > 0) {
    EXPECT_LT(resident_bytes(), before + (16 << 20));
  }
}

TEST(UpkeepTest, FallingScoresDoNotMakeASketchKeepTheWindow) {
  Dataset data = Scored(Blobs(40'000, 1, 1), 1);
  for (size_t row = 0; row < data.size(); ++row) data.scores[row] = -static_cast<double>(row);
  const Sketch sketch = SketchOf(data, {.fairness = {.k = 5}, .window = LastCount(20'000)});
  EXPECT_LT(sketch.stored_elements(), 3'000);
  // The best score is that of the oldest live row.
  EXPECT_LT(RowsOf(Summarize(sketch, {.diversity_weight = 0}))[0], 20'000 + 20'000 / 16);
}

}  // namespace
}  // namespace fairpick::testing
