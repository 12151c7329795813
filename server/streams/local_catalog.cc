#include "server/streams/catalog.h"

namespace fairpick {
namespace {

class LocalCatalog final : public Catalog {
 public:
  LocalCatalog(Journal& journal, StreamTable& table) : journal_(journal), table_(table) {}

  absl::Status Open() override {
    return journal_.List("", "",
                         [this](const StoredStream& stored) { return table_.Insert(stored).ok(); });
  }

  void Find(const std::string& name, const Done<std::shared_ptr<Stream>>& done) override {
    done(table_.Find(name));
  }

  absl::StatusOr<std::vector<StoredStream>> List(const Listing& listing) override {
    std::vector<StoredStream> page;
    for (std::string after = listing.after; page.size() < listing.limit;) {
      const Streams next = table_.Page(listing.prefix, after, listing.limit - page.size());
      if (next.empty()) break;
      for (const auto& stream : next) {
        if (!stream->config()->alias_for) page.push_back(stream->Describe());
      }
      after = next.back()->name();
    }
    return page;
  }

 private:
  Journal& journal_;
  StreamTable& table_;
};

}  // namespace

std::unique_ptr<Catalog> MakeLocalCatalog(Journal& journal, StreamTable& table) {
  return std::make_unique<LocalCatalog>(journal, table);
}

}  // namespace fairpick
