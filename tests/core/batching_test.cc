// A sketch must end up the same however its elements are batched, or a replayed log would differ.

#include <algorithm>
#include <cmath>
#include <string>
#include <utility>
#include <vector>

#include "core/model/attributes.h"
#include "core/model/update.h"
#include "core/sketch/sizing.h"
#include "gtest/gtest.h"
#include "tests/support/datasets.h"
#include "tests/support/run.h"

namespace fairpick::testing {
namespace {

std::string SavedBytes(const Sketch& sketch) {
  std::string bytes;
  Encoder out(bytes);
  sketch.Save(out);
  return bytes;
}

// Between batches come the update and a removal, and now and then a tidying or a reload.
void ExpectSameAsOneByOne(const Config& config, const std::vector<Element>& elements,
                          size_t batch_size, const Update& update = {}) {
  std::vector<ElementView> views(elements.size());
  std::ranges::transform(elements, views.begin(), &Element::View);
  Sketch at_once(*Resolve(config));
  Sketch one_by_one(at_once.config());
  for (size_t first = 0; first < views.size(); first += batch_size) {
    const Batch batch = Batch(views).subspan(first, batch_size);
    size_t late = 0;
    for (const ElementView& element : batch) late += one_by_one.Push({element}, 0);
    ASSERT_EQ(at_once.Push(batch, 0), late) << "from " << first;
    ASSERT_TRUE(SavedBytes(at_once) == SavedBytes(one_by_one)) << "from " << first;
    const size_t round = first / batch_size;
    for (Sketch* sketch : {&at_once, &one_by_one}) {
      sketch->Reconfigure(*Updated(sketch->config(), update));
      sketch->Remove(batch[batch.size() * 9 / 10].id);
      if (round % 4 == 1) sketch->Tidy(0);
      if (round % 4 == 2) *sketch = std::move(static_cast<Sketch&>(*SavedAndLoaded(*sketch)));
    }
  }
}

// Near a line, where nets soon cover nearly all arrivals.
std::vector<Element> WithNewIds(size_t count, int dimension, int groups, Random& random) {
  std::vector<Element> elements(count);
  for (size_t i = 0; i < count; ++i) {
    elements[i] = {.id = std::to_string(i),
                   .group = Label(random.Int(1, groups)),
                   .vector = std::vector<float>(dimension, 1)};
    elements[i].vector.back() = static_cast<float>(random.Normal());
  }
  return elements;
}

// Few ids move between few groups, so groups empty, expire and begin again within a batch.
TEST(BatchingTest, MakesNoDifferenceWhereGroupsComeAndGo) {
  for (int seed = 0; seed < 40; ++seed) {
    SCOPED_TRACE(seed);
    Random random(seed);
    std::vector<Element> elements = WithNewIds(2'000, 1, 10, random);
    for (Element& element : elements)
      element.id = std::to_string(random.Int(1, seed % 4 < 2 ? 12 : 1'000));
    ExpectSameAsOneByOne({.dimension = 1, .fairness = {.k = 2}, .window = LastCount(seed % 2 * 15)},
                         elements, 50);
  }
}

TEST(BatchingTest, MakesNoDifferenceWhereABatchPushesOutItsOwnRows) {
  for (int seed = 0; seed < 108; ++seed) {
    SCOPED_TRACE(seed);
    Random random(seed);
    Config config{.dimension = std::vector{2, 20, 21}[seed % 3],
                  .metric = static_cast<Metric>(seed / 3 % 3),
                  .fairness = {.k = 2}};
    if (random.OneIn(4)) config.sketch_by = {"kind"};
    const bool timed = random.OneIn(2);
    const int repeat_every = random.OneIn(2) ? 4 : 40;
    std::vector<Element> elements = WithNewIds(1'500, config.dimension, random.Int(1, 9), random);
    for (int i = 1; i < std::ssize(elements); ++i) {
      Element& element = elements[i];
      if (random.OneIn(repeat_every)) {
        const Element& earlier = elements[std::max(0, i - random.Int(1, 60))];
        element.id = earlier.id;
        if (random.OneIn(2)) element.group = earlier.group;
        if (random.OneIn(2)) element.vector = earlier.vector;
      }
      if (timed) element.time = i + random.Int(0, 100);
      if (random.OneIn(500)) element.score = random.Normal();
      element.payload.assign(random.OneIn(5) ? random.Int(1, 400) : 0, 'p');
      element.attributes = *PackAttributes({{"kind", Label(random.Int(0, 1))}});
    }
    ExpectSameAsOneByOne(config, elements, random.Int(60, 300));
  }
}

TEST(BatchingTest, MakesNoDifferenceWhereGroupsBecomeMinor) {
  Random random(1);
  std::vector<Element> elements = WithNewIds(8'000, 1, 20, random);
  for (size_t i = 0; i < kCrowd + 10; ++i) elements[3'000 + i].group = "new" + std::to_string(i);
  ExpectSameAsOneByOne({.dimension = 1, .fairness = {.k = 2, .max_per_group = 1}}, elements, 3'600);
  ExpectSameAsOneByOne({.dimension = 1, .fairness = {.k = 2}}, elements, 3'600,
                       {.fairness = {.max_per_group = 1}});
}

// Whether the earlier version is still stored may depend on the batching.
TEST(BatchingTest, AZeroHasTheSignOfItsLatestPush) {
  Sketch sketch(*Resolve(Config{.dimension = 1, .fairness = {.k = 1}}));
  for (const float zero : {0.0F, -0.0F}) sketch.Push({{.id = "a", .vector = {&zero, 1}}}, 0);
  EXPECT_TRUE(std::signbit((*sketch.Snapshot(0).elements)[0].vector[0]));
}

}  // namespace
}  // namespace fairpick::testing
