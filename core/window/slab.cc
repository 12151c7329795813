#include "core/window/slab.h"

#include <sys/mman.h>

#include <new>

namespace fairpick {
namespace {

constexpr size_t kLeastMappedBytes = 256 << 10;
constexpr std::align_val_t kSlabAlignment{64};

}  // namespace

Slab::Slab(size_t bytes) : size_(bytes) {
  if (bytes >= kLeastMappedBytes) {
    // Faulting all pages in at once takes a fraction of the time.
    void* const pages = mmap(nullptr, bytes, PROT_READ | PROT_WRITE,
                             MAP_PRIVATE | MAP_ANONYMOUS | MAP_POPULATE, -1, 0);
    mapped_ = pages != MAP_FAILED;
    data_ = static_cast<char*>(pages);
  }
  if (!mapped_) data_ = static_cast<char*>(::operator new(bytes, kSlabAlignment));
}

Slab::~Slab() {
  if (mapped_) {
    munmap(data_, size_);
  } else {
    ::operator delete(data_, kSlabAlignment);
  }
}

}  // namespace fairpick
