#ifndef FAIRPICK_CORE_SKETCH_SHARED_POINT_H_
#define FAIRPICK_CORE_SKETCH_SHARED_POINT_H_

#include <atomic>
#include <cstddef>
#include <new>
#include <utility>

#include "core/base/aligned.h"
#include "core/base/prefetch.h"

namespace fairpick {

// Memory for one point, which a sketch shares with its snapshots. Unlike std::shared_ptr, it can
// tell safely that the other threads are done with it, and so be written again.
class SharedPoint {
 public:
  SharedPoint() = default;
  explicit SharedPoint(size_t stride)
      : floats_(static_cast<float*>(NewAligned(stride * sizeof(float) + sizeof(Count)))),
        owners_(new (floats_ + stride) Count(1)) {}
  SharedPoint(const SharedPoint& other) : floats_(other.floats_), owners_(other.owners_) {
    if (owners_ != nullptr) owners_->fetch_add(1, std::memory_order_relaxed);
  }
  SharedPoint(SharedPoint&& other) noexcept
      : floats_(std::exchange(other.floats_, nullptr)),
        owners_(std::exchange(other.owners_, nullptr)) {}
  SharedPoint& operator=(SharedPoint other) noexcept {
    std::swap(floats_, other.floats_);
    std::swap(owners_, other.owners_);
    return *this;
  }
  ~SharedPoint() {
    if (owners_ != nullptr && owners_->fetch_sub(1, std::memory_order_acq_rel) == 1)
      DeleteAligned(floats_);
  }

  const float* data() const { return floats_; }
  // A copy and data_if_own() both wait for the count of owners.
  void PrefetchOwners() const { Prefetch(owners_); }
  // Null while it is shared, or empty.
  float* data_if_own() {
    return owners_ != nullptr && owners_->load(std::memory_order_acquire) == 1 ? floats_ : nullptr;
  }

 private:
  using Count = std::atomic<int>;

  float* floats_ = nullptr;
  Count* owners_ = nullptr;  // After the floats.
};

}  // namespace fairpick

#endif  // FAIRPICK_CORE_SKETCH_SHARED_POINT_H_
