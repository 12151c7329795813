// Where the parts of a checkpoint are in JetStream, and how long older ones stay.

#ifndef FAIRPICK_SERVER_STORAGE_NATS_MANIFEST_H_
#define FAIRPICK_SERVER_STORAGE_NATS_MANIFEST_H_

#include <cstdint>
#include <deque>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include "absl/container/flat_hash_set.h"
#include "server/storage/journal.h"
#include "server/storage/nats/chain.h"

namespace fairpick::nats {

struct StoredPart {
  std::string name;
  int64_t bytes = 0;
  Blob blob;
};

// A checkpoint that has been replaced but can still be read, as can the entries after it.
struct EarlierCheckpoint {
  Sequence after = 0;
  int64_t bytes = 0;              // What dropping it frees.
  std::vector<Sequence> dropped;  // The messages of the parts that its successor does without.
};

struct Manifest {
  std::vector<StoredPart> parts;
  std::deque<EarlierCheckpoint> earlier;  // The oldest first.

  // Those of its parts and of the earlier checkpoints' parts.
  absl::flat_hash_set<Sequence> Messages() const;
};

// What to drop once a checkpoint has been announced.
struct Trimming {
  Sequence before = 0;  // For Chain::Trim().
  std::vector<Sequence> messages;
  Sequence first_listed = kEndless;  // Of the messages that the manifest still lists.
};

// Reads and writes the parts of one stream's checkpoints.
//
// A checkpoint shares parts with its *base*, the one that was the latest when it was written. So it
// may be announced only while its base still is.
//
// Threads: for one at a time. It refers to the chain.
class PartStore {
 public:
  explicit PartStore(const Chain& chain) : chain_(chain) {}

  // That of the entry's checkpoint. It lasts until the next call of any method.
  absl::StatusOr<const Manifest*> ManifestOf(const Entry& entry);
  // They read from JetStream, and refer to the chain.
  absl::StatusOr<Parts> PartsOf(const Entry& entry);

  // Stores the parts that the entry's checkpoint lacks, and the manifest of one that follows the
  // entry. The blob is empty where there is nothing to list. While a forgotten user is stored, it
  // keeps only one earlier checkpoint.
  absl::StatusOr<Blob> Write(const Entry& after, const Parts& parts, Trimming& trimming);

  // Also drops older parts that a failure has left without a manifest, as far as they come before
  // all that are listed.
  void Drop(uint64_t incarnation, const Trimming& trimming) const;

  // Once the entry shows that their base has been replaced, drops the parts that this object wrote
  // and that no checkpoint came to use.
  void Settle(const Entry& entry);
  // Drops them in any case, since the stream is gone.
  void DropFresh();

 private:
  absl::StatusOr<StoredPart> Store(uint64_t incarnation, const Part& part);

  const Chain& chain_;
  Manifest manifest_;
  std::vector<Sequence> manifest_place_;  // Empty unless manifest_ was read from there.

  std::map<std::string, StoredPart> fresh_;
  int64_t fresh_base_ = 0;  // The number of the last entry in their base.
};

}  // namespace fairpick::nats

#endif  // FAIRPICK_SERVER_STORAGE_NATS_MANIFEST_H_
