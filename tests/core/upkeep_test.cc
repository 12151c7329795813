// What holders say of their memory, and that they give it back.

#include <malloc.h>
#include <unistd.h>

#include <fstream>

#include "core/base/assert.h"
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

size_t ResidentBytes() {
  size_t pages = 0;
  std::ifstream("/proc/self/statm") >> pages >> pages;
  return pages * getpagesize();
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
  const size_t before = ResidentBytes();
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
    EXPECT_LT(ResidentBytes(), before + (16 << 20));
  }
}

TEST(UpkeepTest, SpareSlabsStayUpToTheAllowanceAndNoLonger) {
  if (kAssertions) GTEST_SKIP() << "slabs come from the sanitizer's allocator";
  constexpr size_t kMiB = 1 << 20;
  const size_t before = ResidentBytes();
  Slab::KeepSpare(64 * kMiB);
  std::vector<std::unique_ptr<Slab>> slabs(48);
  for (auto& slab : slabs) {
    slab = std::make_unique<Slab>(kMiB);
    std::fill_n(slab->data(), kMiB, 1);
  }
  slabs.clear();
  EXPECT_GT(ResidentBytes(), before + 40 * kMiB);
  Slab::KeepSpare(0);
  EXPECT_LT(ResidentBytes(), before + 16 * kMiB);

  std::fill_n(Slab(6 * kMiB).data(), 6 * kMiB, 1);
  const size_t with_a_few = ResidentBytes();
  Slab::ReturnAll();
  EXPECT_LT(ResidentBytes(), with_a_few - 4 * kMiB);
}

TEST(UpkeepTest, SpareSlabsGoBackOnceAWholeIntervalHasNotUsedThem) {
  if (kAssertions) GTEST_SKIP() << "slabs come from the sanitizer's allocator";
  constexpr size_t kMiB = 1 << 20;
  const auto use = [](size_t bytes) { std::fill_n(Slab(bytes).data(), bytes, 1); };
  const size_t before = ResidentBytes();
  Slab::KeepSpare(64 * kMiB);
  for (int interval = 0; interval < 3; ++interval) {
    use(48 * kMiB);
    Slab::ReturnUnused();
    EXPECT_GT(ResidentBytes(), before + 36 * kMiB);
  }
  Slab::ReturnUnused();
  EXPECT_LT(ResidentBytes(), before + 16 * kMiB);
  Slab::KeepSpare(0);
}

// Each batch leaves a few small blocks behind, as a server's do.
TEST(UpkeepTest, AFreedPointBufferMakesRoomForTheNext) {
  if (AllocatedBytes() == 0) GTEST_SKIP() << "a sanitizer has replaced the allocator";
  constexpr size_t kFloats = 25'000;
  const size_t before = mallinfo2().arena;
  Random random(1);
  std::vector<std::string> small;
  small.reserve(3'000);
  for (int batch = 0; batch < 1'000; ++batch) {
    PointBuffer buffer(kFloats);
    ASSERT_EQ(reinterpret_cast<uintptr_t>(buffer.data()) % 64, 0);
    std::fill_n(buffer.data(), kFloats, 1.0F);
    for (int i = 0; i < 3; ++i) small.emplace_back(random.Int(16, 100), 'x');
  }
  EXPECT_LT(mallinfo2().arena, before + 20 * kFloats * sizeof(float));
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
