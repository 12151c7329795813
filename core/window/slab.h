#ifndef FAIRPICK_CORE_WINDOW_SLAB_H_
#define FAIRPICK_CORE_WINDOW_SLAB_H_

#include <cstddef>
#include <cstdint>

namespace fairpick {

// Uninitialized memory, aligned for the widest vector loads.
//
// Large slabs are cut from huge pages, since faulting in small ones costs several times what
// filling them does. The process keeps a few freed ones for the next, and gives the rest back to
// the system. In the allocator's arenas they would leave holes, and memory would creep up.
class Slab {
 public:
  explicit Slab(size_t bytes);
  Slab(const Slab&) = delete;
  ~Slab();

  // Lets the process keep up to so many freed bytes, where that is more than a few slabs. It gives
  // back any others now.
  static void KeepSpare(size_t bytes);
  // Gives back as many as have been spare ever since the last call.
  static void ReturnUnused();
  static void ReturnAll();  // Even those few.

  size_t size() const { return size_; }
  char* data() const { return data_; }

 private:
  size_t size_;
  char* data_;
};

}  // namespace fairpick

#endif  // FAIRPICK_CORE_WINDOW_SLAB_H_
