#include "core/window/slab.h"

#include <sys/mman.h>
#include <unistd.h>

#include <algorithm>
#include <iterator>
#include <map>
#include <mutex>
#include <new>
#include <utility>

#include "core/base/aligned.h"
#include "core/base/assert.h"

namespace fairpick {
namespace {

constexpr size_t kLeastMappedBytes = 256 << 10;
constexpr size_t kHugePage = 2 << 20;
constexpr size_t kMapping = 4 * kHugePage;
constexpr size_t kMostSpareBytes = 16 << 20;

size_t MultipleOf(size_t unit, size_t bytes) { return (bytes + unit - 1) / unit * unit; }

// The memory of all large slabs, in whole pages.
//
// Invariant: no two spare stretches touch.
class Mappings {
 public:
  static Mappings& Get() {
    static auto& mappings = *new Mappings();
    return mappings;
  }

  char* Take(size_t bytes) {
    const std::scoped_lock lock(mutex_);
    auto best = spare_.end();
    for (auto next = spare_.begin(); next != spare_.end(); ++next) {
      if (next->second >= bytes && (best == spare_.end() || next->second < best->second))
        best = next;
    }
    if (best == spare_.end()) {
      UnmapAbove(0);  // What is kept for reuse must not raise the peak.
      best = Map(std::max(kMapping, MultipleOf(kHugePage, bytes)));
    }
    const auto [begin, size] = *best;
    spare_.erase(best);
    if (size > bytes) spare_.emplace(begin + bytes, size - bytes);
    spare_bytes_ -= bytes;
    unused_bytes_ = std::min(unused_bytes_, spare_bytes_);
    used_bytes_ += bytes;
    return begin;
  }

  void Give(char* begin, size_t bytes) {
    const std::scoped_lock lock(mutex_);
    used_bytes_ -= bytes;
    AddSpare(begin, bytes);
    UnmapAbove(allowed_spare_bytes_);
  }

  void KeepSpare(size_t bytes) {
    const std::scoped_lock lock(mutex_);
    allowed_spare_bytes_ = bytes;
    UnmapAbove(bytes);
  }

  void ReturnUnused() {
    const std::scoped_lock lock(mutex_);
    UnmapAbove(spare_bytes_ - unused_bytes_);
    unused_bytes_ = spare_bytes_;
  }

  void ReturnAll() {
    const std::scoped_lock lock(mutex_);
    for (const auto& [begin, size] : std::exchange(spare_, {})) munmap(begin, size);
    spare_bytes_ = unused_bytes_ = 0;
  }

 private:
  using Spare = std::map<char*, size_t>;

  void UnmapAbove(size_t bytes) {
    const size_t few = std::min(kMostSpareBytes, kMapping + used_bytes_ / 16);
    while (spare_bytes_ > std::max(few, bytes)) {
      // The smallest is the least likely to be used again.
      const auto smallest = std::ranges::min_element(spare_, {}, &Spare::value_type::second);
      munmap(smallest->first, smallest->second);
      spare_bytes_ -= smallest->second;
      spare_.erase(smallest);
    }
    unused_bytes_ = std::min(unused_bytes_, spare_bytes_);
  }

  Spare::iterator Map(size_t bytes) {
    void* const pages = mmap(nullptr, bytes + kHugePage, PROT_READ | PROT_WRITE,
                             MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    if (pages == MAP_FAILED) throw std::bad_alloc();
    const auto address = reinterpret_cast<uintptr_t>(pages);
    const size_t before = MultipleOf(kHugePage, address) - address;
    char* const begin = static_cast<char*>(pages) + before;
    if (before > 0) munmap(pages, before);
    munmap(begin + bytes, kHugePage - before);
    madvise(begin, bytes, MADV_HUGEPAGE);
    return AddSpare(begin, bytes);
  }

  Spare::iterator AddSpare(char* begin, size_t bytes) {
    spare_bytes_ += bytes;
    if (const auto after = spare_.extract(begin + bytes)) bytes += after.mapped();
    const auto next = spare_.lower_bound(begin);
    if (next != spare_.begin()) {
      if (const auto before = std::prev(next); before->first + before->second == begin) {
        before->second += bytes;
        return before;
      }
    }
    return spare_.emplace_hint(next, begin, bytes);
  }

  std::mutex mutex_;
  Spare spare_;  // Sizes by address.
  size_t spare_bytes_ = 0;
  size_t unused_bytes_ = 0;  // The least that was spare since ReturnUnused().
  size_t used_bytes_ = 0;
  size_t allowed_spare_bytes_ = 0;
};

// The sanitizers see only the allocator's memory being freed.
bool IsMapped(size_t bytes) { return bytes >= kLeastMappedBytes && !kAssertions; }

}  // namespace

Slab::Slab(size_t bytes)
    : size_(IsMapped(bytes) ? MultipleOf(getpagesize(), bytes) : bytes),
      data_(IsMapped(bytes) ? Mappings::Get().Take(size_) : static_cast<char*>(NewAligned(bytes))) {
}

void Slab::KeepSpare(size_t bytes) { Mappings::Get().KeepSpare(bytes); }

void Slab::ReturnUnused() { Mappings::Get().ReturnUnused(); }

void Slab::ReturnAll() { Mappings::Get().ReturnAll(); }

Slab::~Slab() {
  if (IsMapped(size_)) {
    Mappings::Get().Give(data_, size_);
  } else {
    DeleteAligned(data_);
  }
}

}  // namespace fairpick
