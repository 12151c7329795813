#ifndef FAIRPICK_CORE_WINDOW_SLAB_H_
#define FAIRPICK_CORE_WINDOW_SLAB_H_

#include <cstddef>
#include <cstdint>

namespace fairpick {

// Uninitialized memory, aligned for the widest vector loads. A large slab comes straight from the
// system and goes back to it. In the allocator's arenas, chunks that one thread makes and another
// drops would leave holes, and memory would creep up.
class Slab {
 public:
  explicit Slab(size_t bytes);
  Slab(const Slab&) = delete;
  ~Slab();

  size_t size() const { return size_; }
  char* data() const { return data_; }

 private:
  size_t size_;
  char* data_ = nullptr;
  bool mapped_ = false;
};

}  // namespace fairpick

#endif  // FAIRPICK_CORE_WINDOW_SLAB_H_
