// One hnswlib graph over the caller's vectors, for peers.py, which compiles this file.

#include <hnswlib/hnswlib.h>

#include <cstdint>
#include <memory>
#include <thread>
#include <vector>

namespace {

constexpr size_t kLinks = 16;
constexpr size_t kBuildingWidth = 100;

const float* all_vectors;
size_t all_dimension;
std::unique_ptr<hnswlib::InnerProductSpace> space;
std::unique_ptr<hnswlib::HierarchicalNSW<float>> graph;

}  // namespace

extern "C" void NewGraph(const float* vectors, int count, int dimension) {
  all_vectors = vectors;
  all_dimension = dimension;
  space = std::make_unique<hnswlib::InnerProductSpace>(dimension);
  graph =
      std::make_unique<hnswlib::HierarchicalNSW<float>>(space.get(), count, kLinks, kBuildingWidth);
}

// Adds or replaces these rows, on all cores.
extern "C" void Store(const int64_t* rows, int count) {
  const int cores = static_cast<int>(std::thread::hardware_concurrency());
  std::vector<std::thread> threads;
  for (int core = 0; core < cores; ++core) {
    threads.emplace_back([=] {
      for (int i = core; i < count; i += cores)
        graph->addPoint(all_vectors + rows[i] * all_dimension, rows[i]);
    });
  }
  for (std::thread& thread : threads) thread.join();
}

// The search is as wide as `count`.
extern "C" void Search(const float* query, int count, int64_t* rows, float* scores) {
  for (const auto& [distance, row] : graph->searchKnnCloserFirst(query, count)) {
    *rows++ = static_cast<int64_t>(row);
    *scores++ = 1 - distance;
  }
}
