#ifndef FAIRPICK_SERVER_STREAMS_CATALOG_H_
#define FAIRPICK_SERVER_STREAMS_CATALOG_H_

#include <memory>
#include <string>
#include <vector>

#include "server/storage/journal.h"
#include "server/streams/stream_table.h"

namespace fairpick {

// Asks for the first `limit` streams whose names start with `prefix` and sort after `after`. Those
// created since the listing's first page began may be left out.
struct Listing {
  std::string prefix;
  std::string after;
  size_t limit;
  Micros begun_at;
};

// Knows which streams exist, and keeps the table in step with that. The journal decides which kind
// a process has. Registry documents the methods of the same names.
//
// Threads: any. Only Open() and List() may block.
class Catalog {
 public:
  virtual ~Catalog() = default;

  virtual absl::Status Open() = 0;
  virtual void Find(const std::string& name, const Done<std::shared_ptr<Stream>>& done) = 0;
  virtual void FindRecent(const std::string& name, Micros /*max_staleness*/,
                          const Done<std::shared_ptr<Stream>>& done) {
    Find(name, done);
  }

  virtual void Commit(const std::string& name, const Stream::ChangeSource& source,
                      const Done<Receipt>& done) {
    Find(name, [source, done](const absl::StatusOr<std::shared_ptr<Stream>>& stream) {
      stream.ok() ? (*stream)->Commit(source, done) : done(stream.status());
    });
  }

  virtual absl::StatusOr<std::vector<StoredStream>> List(const Listing& listing) = 0;

  // The catalog's own upkeep of one stream, in each round of Registry::Tidy(). `unused` is whether
  // the stream is due to leave memory. Returns whether it may be deleted or unloaded in this round.
  virtual bool Maintain(const std::shared_ptr<Stream>& /*stream*/, bool /*unused*/) { return true; }
  // Adds to the table the streams whose deletion or scrub no process may be seeing to.
  virtual void FindAbandonedStreams() {}
  // How long past its idle timeout a stream must be unused to be deleted.
  virtual Micros idle_grace() const { return 0; }
};

// For a journal that this process alone uses. The table has every stream.
std::unique_ptr<Catalog> MakeLocalCatalog(Journal& journal, StreamTable& table);

// For a journal that other processes use too. The table has the streams in use, and the journal is
// asked about each call.
std::unique_ptr<Catalog> MakeClusterCatalog(Journal& journal, StreamTable& table,
                                            const Runtime& runtime);

}  // namespace fairpick

#endif  // FAIRPICK_SERVER_STREAMS_CATALOG_H_
