#include "server/streams/registry.h"

#include <algorithm>
#include <utility>

#include "absl/time/clock.h"
#include "core/base/text.h"
#include "server/storage/export.h"

namespace fairpick {
namespace {

constexpr Micros kUnloadWhenShort = 1'000'000;
constexpr Micros kInUseFor = 100'000;

// More threads than cores, so that a few long tasks share the processor with the short ones.
size_t ThreadCount() { return std::max<size_t>(8, 2 * UsableCores()); }

absl::Status BadExport(const absl::Status& cause) {
  return Invalid("the export cannot be read: ", cause.message());
}

}  // namespace

Micros SystemTime() { return absl::ToUnixMicros(absl::Now()); }

Registry::Registry(RegistryOptions options)
    : journal_(std::move(options.journal)),
      unload_after_(options.unload_after),
      runtime_{std::move(options.clock),
               options.limits,
               totals_,
               memory_,
               loads_,
               writers_,
               scheduler_,
               indexing_},
      table_(*journal_, runtime_),
      catalog_(journal_->shared() ? MakeClusterCatalog(*journal_, table_, runtime_)
                                  : MakeLocalCatalog(*journal_, table_)),
      scheduler_({static_cast<size_t>(runtime_.limits.solves),
                  static_cast<size_t>(runtime_.limits.waiting)},
                 memory_),
      writers_(ThreadCount() * journal_->writer_factor()),
      loads_(memory_, std::bind_front(&Registry::Evict, this)) {}

void Registry::Create(Config config, const Done<std::shared_ptr<Stream>>& done) {
  const IfExists if_exists = config.capacity ? IfExists::kCompare : IfExists::kCompareButCapacity;
  const absl::StatusOr<Config> resolved = Resolve(std::move(config));
  if (!resolved.ok()) return done(resolved.status());
  const auto make_state = [this, resolved](const Done<std::unique_ptr<StreamState>>& made) {
    auto state = std::make_unique<StreamState>(*resolved);
    const absl::Status fits =
        memory_.CheckNew(*resolved, static_cast<int64_t>(state->EstimateBytes()));
    fits.ok() ? made(std::move(state)) : made(fits);
  };
  Add(*resolved, make_state, if_exists, done);
}

void Registry::Import(const std::string& name, absl::Cord exported,
                      const std::shared_ptr<Reservation>& room,
                      const Done<std::shared_ptr<Stream>>& done) {
  const auto scratch = std::make_shared<Reservation>(memory_, Use::kLoads);
  // Callbacks are copied, and the file must be freed as it is read.
  const auto file = std::make_shared<absl::Cord>(std::move(exported));
  const auto build = [=, this] { Build(name, std::move(*file), room, scratch, done); };
  const auto start = [=, this](const absl::Status& status) {
    status.ok() ? scheduler_.RunUnscheduled(build) : done(status);
  };
  loads_.ReserveToBuild(scratch, EstimateBytesToBuild(*file), start);
}

void Registry::Build(const std::string& name, absl::Cord exported,
                     const std::shared_ptr<Reservation>& room,
                     const std::shared_ptr<Reservation>& scratch,
                     const Done<std::shared_ptr<Stream>>& done) {
  absl::StatusOr<Export> read = ReadExport(std::move(exported));
  if (!read.ok()) return done(BadExport(read.status()));
  read->config.name = name;
  read->config.alias_for.reset();
  read->config.aliases.clear();
  const Config config = std::move(read->config);
  const auto unread = std::make_shared<std::optional<SavedState>>(std::move(read->state));
  const auto make_state = [=, this](const Done<std::unique_ptr<StreamState>>& made) {
    if (!*unread) return made(absl::AbortedError("other calls keep taking the name"));
    // A callback is copied, which a state cannot be.
    const auto state = std::make_shared<absl::StatusOr<std::unique_ptr<StreamState>>>(
        StreamState::Load(config, (*unread)->head, (*unread)->parts));
    unread->reset();
    scratch->Set(0);
    if (const absl::Status& status = state->status(); !status.ok()) return made(BadExport(status));
    const auto bytes = static_cast<int64_t>((**state)->EstimateBytes());
    if (absl::Status fits = memory_.CheckImportedSize(config, bytes); !fits.ok())
      return made(std::move(fits));
    loads_.Reserve(room, bytes, [=](const absl::Status& status) {
      status.ok() ? made(std::move(*state)) : made(status);
      room->Set(0);  // The stream has taken its place.
    });
  };
  Add(config, make_state, IfExists::kRefuse, done);
}

void Registry::Add(const Config& config, const MakeState& make_state, IfExists if_exists,
                   const Done<std::shared_ptr<Stream>>& done) {
  const auto finish = [=, this](const absl::StatusOr<std::shared_ptr<Stream>>& stream) {
    const bool overtaken = absl::IsNotFound(stream.status());
    overtaken ? Add(config, make_state, if_exists, done) : done(stream);
  };
  Find(config.name, [=, this](const absl::StatusOr<std::shared_ptr<Stream>>& found) {
    if (absl::IsNotFound(found.status())) {
      return make_state([this, finish](absl::StatusOr<std::unique_ptr<StreamState>> state) {
        const absl::Status status =
            state.ok() ? table_.Create(*std::move(state), finish) : state.status();
        if (!status.ok()) finish(status);
      });
    }
    if (!found.ok()) return done(found);
    const std::shared_ptr<Stream>& stream = *found;
    if (if_exists == IfExists::kRefuse)
      return done(absl::AlreadyExistsError(config.Owner() + " exists"));
    if (!stream->config_status().ok()) return done(stream->config_status());
    Config existing = *stream->config();
    if (existing.alias_for) return done(stream);
    if (if_exists == IfExists::kCompareButCapacity) existing.capacity = config.capacity;
    if (config.feature_names.empty()) existing.feature_names.clear();
    if (const std::optional<std::string> field = FirstDifference(existing, config)) {
      return done(absl::AlreadyExistsError(absl::StrCat(
          config.Owner(), " exists with another configuration: it differs in ", *field)));
    }
    stream->Flush([stream, finish](const absl::Status& status) {
      status.ok() ? finish(stream) : finish(status);
    });
  });
}

void Registry::List(const Listing& listing, const Done<std::vector<StoredStream>>& done) {
  writers_.Post([=, this] { done(catalog_->List(listing)); });
}

void Registry::Tidy() {
  const Memory& memory = runtime_.memory;
  const Micros unload_after =
      memory.is_short() ? std::min(unload_after_, kUnloadWhenShort) : unload_after_;
  table_.ForEach([&](const std::shared_ptr<Stream>& stream) { Tidy(stream, unload_after); });
  catalog_->FindAbandonedStreams();
}

void Registry::Tidy(const std::shared_ptr<Stream>& stream, Micros unload_after) {
  const Micros idle_for = stream->activity().IdleFor();
  const bool unused =
      journal_->keeps_records() && (idle_for >= unload_after || runtime_.memory.is_exhausted());
  if (runtime_.memory.needs_caches_back()) stream->cache().FreeMemory();
  stream->Scrub();
  if (!catalog_->Maintain(stream, unused)) return;
  const std::optional<Micros> timeout = stream->config()->idle_timeout;
  if (timeout && idle_for >= *timeout && stream->config()->aliases.empty()) {
    table_.Delete(stream, catalog_->idle_grace(), [](const absl::Status& /*status*/) {});
    return;
  }
  // Tidying comes before unloading, or what has expired would come back with each load.
  stream->Tidy();
  unused && stream->loaded() ? stream->Unload() : stream->TendIndex();
}

bool Registry::Evict(int64_t bytes, bool urgent) {
  if (!journal_->keeps_records()) return false;
  std::vector<std::pair<Micros, std::shared_ptr<Stream>>> loaded;
  table_.ForEach([&](const std::shared_ptr<Stream>& stream) {
    if (stream->loaded()) loaded.emplace_back(stream->UntouchedFor(), stream);
  });
  std::ranges::sort(loaded, std::greater());
  for (const auto& [untouched_for, stream] : loaded) {
    if (bytes <= 0 || (untouched_for < kInUseFor && !urgent)) break;
    bytes -= stream->memory_bytes();
    stream->Unload();
  }
  return !loaded.empty();
}

}  // namespace fairpick
