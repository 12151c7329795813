#include "core/base/aligned.h"

#include <cstdint>
#include <new>

#include "core/base/assert.h"

namespace fairpick {
namespace {

constexpr size_t kAlignment = 64;

}  // namespace

// The byte before a block says how far into its allocation the block lies. The sanitizers get exact
// blocks, so that they see every overrun.
void* NewAligned(size_t bytes) {
  if (kAssertions) return ::operator new (bytes, std::align_val_t{kAlignment});
  auto* const allocation = static_cast<uint8_t*>(::operator new(bytes + kAlignment));
  const size_t offset = kAlignment - reinterpret_cast<uintptr_t>(allocation) % kAlignment;
  allocation[offset - 1] = static_cast<uint8_t>(offset);
  return allocation + offset;
}

void DeleteAligned(void* block) {
  if (kAssertions) return ::operator delete (block, std::align_val_t{kAlignment});
  auto* const bytes = static_cast<uint8_t*>(block);
  ::operator delete(bytes - bytes[-1]);
}

}  // namespace fairpick
