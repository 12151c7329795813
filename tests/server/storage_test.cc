// Streams on the disk journal, across restarts and damage.

#include <filesystem>
#include <optional>

#include "absl/time/clock.h"
#include "gtest/gtest.h"
#include "rocksdb/db.h"
#include "server/storage/database.h"
#include "server/storage/disk_records.h"
#include "server/storage/record.h"
#include "server/streams/registry.h"
#include "tests/server/await.h"
#include "tests/support/datasets.h"
#include "tests/support/matchers.h"
#include "tests/support/process.h"
#include "tests/support/run.h"
#include "xxhash.h"

namespace fairpick::testing {
namespace {

using Code = absl::StatusCode;

// A record that is sound in every way but says it is of the next format.
std::string AsNextFormat(const std::string& place, std::string record) {
  record.resize(record.size() - 8);
  record[0] = kFormatVersion + 1;
  const uint64_t sum =
      XXH3_64bits_withSeed(record.data(), record.size(), XXH3_64bits(place.data(), place.size()));
  return record.append(reinterpret_cast<const char*>(&sum), 8);
}

class StorageTest : public ::testing::Test {
 protected:
  void Restart() {
    registry_.reset();
    registry_.emplace(RegistryOptions{.journal = OpenDiskJournal({directory_.path()}).value(),
                                      .unload_after = 1'000,
                                      .clock = [this] { return now_.load(); }});
    ASSERT_THAT(registry_->Open(), IsOk());
  }

  void Create(const std::string& name, Config config = {}) {
    config.name = name;
    config.dimension = 2;
    config.fairness.k = 4;
    ASSERT_THAT(AwaitCreate(*registry_, config), IsOk());
  }

  absl::StatusOr<Receipt> Push(const std::string& name, size_t begin, size_t end,
                               Producer producer = {}) {
    const RowBatch rows(data_, begin, end);
    return AwaitCommit(**AwaitFind(*registry_, name), {Change::Push{rows.batch()}, producer});
  }

  absl::StatusOr<Summary> Ask(const std::string& name) {
    const auto summary = AwaitSummary(**AwaitFind(*registry_, name));
    if (!summary.ok()) return summary.status();
    return **summary;
  }

  // Stops the registry, and lets `change` rewrite one record. An empty result deletes it.
  void Tamper(const std::string& key, const std::function<std::string(std::string)>& change) {
    registry_.reset();
    rocksdb::DB* opened = nullptr;
    ASSERT_TRUE(rocksdb::DB::Open({}, directory_.path(), &opened).ok());
    const std::unique_ptr<rocksdb::DB> db(opened);
    std::string record;
    ASSERT_TRUE(db->Get({}, key, &record).ok());
    record = change(record);
    ASSERT_TRUE((record.empty() ? db->Delete({}, key) : db->Put({}, key, record)).ok());
  }

  // Stops the registry too.
  std::vector<std::string> Keys(const std::string& prefix) {
    registry_.reset();
    std::vector<std::string> keys;
    EXPECT_THAT(
        Database::Open({directory_.path()}).value()->Read([&](rocksdb::DB& db, Database::Epoch) {
          return ForEachKey(db, prefix, [&](const std::string& key) { keys.push_back(key); });
        }),
        IsOk());
    return keys;
  }

  void AwaitUnloading() {
    registry_->Tidy();
    for (int i = 0; i < 5'000 && totals().loaded_streams > 0; ++i)
      absl::SleepFor(absl::Milliseconds(2));
    EXPECT_EQ(totals().loaded_streams, 0);
  }

  const Totals& totals() const { return registry_->runtime().totals; }

  const Dataset data_ = Blobs(200'000, 2, 1);
  TemporaryDirectory directory_;
  std::atomic<Micros> now_ = 1'000'000;
  std::optional<Registry> registry_;
};

TEST_F(StorageTest, EveryKindOfStreamGoesOnAsIfNeverInterrupted) {
  const std::vector<Config> configs = {
      {},
      {.metric = Metric::kAngular, .window = LastCount(300)},
      {.window = {Window::Kind::kServerClock, 5'000}},
      {.keep = Keep::kAll},
      {.metric = Metric::kAngular, .window = LastCount(300), .keep = Keep::kAll},
      {.window = {Window::Kind::kServerClock, 5'000}, .keep = Keep::kAll},
      {.algorithm = Algorithm::kSdm},
      {.algorithm = Algorithm::kSfdm1},
      {.window = LastCount(300), .algorithm = Algorithm::kSwfdm1},
      {.window = LastCount(300), .algorithm = Algorithm::kSwfdm2, .min_distance = 0.5}};
  std::vector<std::unique_ptr<Holder>> undisturbed;
  Restart();
  for (const Config& config : configs) {
    Create(std::to_string(undisturbed.size()), config);
    undisturbed.push_back(
        NewHolder(*(*AwaitFind(*registry_, std::to_string(undisturbed.size())))->config()));
  }
  for (size_t round = 0; round < 9; ++round) {
    for (size_t i = 0; i < configs.size(); ++i) {
      const std::string name = std::to_string(i);
      ASSERT_THAT(Push(name, 90 * round, 90 * round + 100), IsOk());
      testing::Push(*undisturbed[i], RowBatch(data_, 90 * round, 90 * round + 100).batch(), now_);
      const std::vector<std::string> removed = {Ask(name)->elements[0].id};
      ASSERT_THAT(AwaitCommit(**AwaitFind(*registry_, name), {Change::Remove{removed}}), IsOk());
      undisturbed[i]->Remove(removed[0]);
    }
    now_ += 2'000;
    if (round % 3 != 0) registry_->Tidy();  // Unloads through a checkpoint.
    if (round % 3 != 1) Restart();
    for (size_t i = 0; i < configs.size(); ++i) {
      ASSERT_EQ(Ask(std::to_string(i)).value(), Summarize(*undisturbed[i], {.effort = 10}, now_))
          << "stream " << i << " round " << round;
    }
  }
}

TEST_F(StorageTest, IdleStreamsLeaveMemoryAndTheLogIsTrimmed) {
  Restart();
  Create("s");
  for (size_t row = 0; row < data_.size(); row += 5'000) {
    ASSERT_THAT(Push("s", row, row + 5'000), IsOk());
    ASSERT_LT(totals().backlog_bytes, 1 << 20);
  }
  now_ += 1'000;
  AwaitUnloading();
  Restart();
  EXPECT_EQ((*AwaitFind(*registry_, "s"))->seen(), data_.size());
  EXPECT_EQ(totals().loaded_streams, 0);
  uintmax_t bytes = 0;
  for (const auto& file : std::filesystem::directory_iterator(directory_.path()))
    bytes += file.path().filename() == "RESERVE" ? 0 : file.file_size();
  EXPECT_LT(bytes, 200'000);  // The changes came to 4 MB.
}

TEST_F(StorageTest, WhatHasExpiredDoesNotComeBackWithALoad) {
  Restart();
  Create("s", {.window = {Window::Kind::kServerClock, 5'000}, .keep = Keep::kAll});
  ASSERT_THAT(Push("s", 0, 5'000), IsOk());
  now_ += 2'000'000;
  AwaitUnloading();
  const auto stream = *AwaitFind(*registry_, "s");
  ASSERT_THAT(Await<absl::StatusOr<int64_t>>([&](auto done) { stream->Load(done); }), IsOk());
  EXPECT_EQ(stream->stored_elements(), 0);
}

TEST_F(StorageTest, AnUnloadedStreamStaysReservedWhileASnapshotHoldsIt) {
  Restart();
  Create("s", {.keep = Keep::kAll});
  ASSERT_THAT(Push("s", 0, 5'000), IsOk());
  const auto stream = *AwaitFind(*registry_, "s");
  const int64_t bytes = stream->memory_bytes();
  const Memory& memory = registry_->runtime().memory;
  {
    const auto snapshot = Await<absl::StatusOr<SummaryCache::Snapshot>>(
        [&](auto done) { stream->Snapshot(std::nullopt, 0, done); });
    now_ += 1'000;
    AwaitUnloading();
    EXPECT_EQ(memory.held(Use::kLoads), bytes);
  }
  EXPECT_EQ(memory.held(Use::kLoads), 0);
}

TEST_F(StorageTest, ALargeSketchIsSavedInPiecesThoughNoCopyOfItWouldFit) {
  Restart();
  Create("s", {.capacity = 1'000});
  const std::string payload(2'000, 'x');
  const RowBatch rows(data_, 0, 3'000);
  std::vector<ElementView> elements(rows.batch().begin(), rows.batch().end());
  for (ElementView& element : elements) element.payload = payload;
  ASSERT_THAT(AwaitCommit(**AwaitFind(*registry_, "s"), {Change::Push{elements}}), IsOk());
  const Summary before = *Ask("s");
  {
    Memory& memory = registry_->runtime().memory;
    const Reservation slow_export(memory, Use::kCopies, memory.limit() / 4);
    now_ += 1'000;
    AwaitUnloading();
  }
  EXPECT_EQ(*Ask("s"), before);
  EXPECT_GT(Keys("Ps\nhead-").size(), 2);
}

TEST(StreamStateTest, ASketchSpillsItsHeadInShortPieces) {
  StreamState state(
      *Resolve({.name = "s", .dimension = 64, .fairness = {.k = 4}, .capacity = 1'000}));
  const Dataset data = Blobs(3'000, 64, 1);
  state.Apply({Change::Push{RowBatch(data, 0, 3'000).batch()}}, Limits());
  std::string joined;
  size_t longest = 0;
  const auto add = [&](absl::string_view piece) {
    absl::StrAppend(&joined, piece);
    longest = std::max(longest, piece.size());
  };
  add(state.Save(add).head);
  EXPECT_TRUE(joined == state.Save().head);
  EXPECT_LT(longest, joined.size() / 4);
}

TEST_F(StorageTest, ProducersAreRememberedAcrossRestarts) {
  Restart();
  Create("s");
  EXPECT_FALSE(Push("s", 0, 10, {"p", 1})->duplicate);
  now_ += 1'000;
  registry_->Tidy();
  EXPECT_FALSE(Push("s", 10, 20, {"p", 2})->duplicate);
  Restart();
  EXPECT_TRUE(Push("s", 0, 10, {"p", 1})->duplicate);
  EXPECT_TRUE(Push("s", 10, 20, {"p", 2})->duplicate);
  EXPECT_THAT(Push("s", 30, 40, {"p", 4}), Fails(Code::kFailedPrecondition, "expects 3"));
  EXPECT_THAT(Push("s", 30, 40, {"q", 0}), IsInvalid("producer.sequence is 0"));
  EXPECT_EQ(Push("s", 20, 30, {"p", 3})->seen, 30);
}

TEST_F(StorageTest, OneDamagedStreamIsRefusedByNameAndLeavesTheOthers) {
  const auto flip = [](std::string record) {
    record[record.size() / 2] ^= 4;
    return record;
  };
  const auto cut = [](const std::string& record) { return record.substr(0, record.size() - 1); };
  const auto lose = [](const std::string& /*record*/) { return std::string(); };
  Restart();
  Create("hurt too");
  ASSERT_THAT(Push("hurt too", 0, 50), IsOk());
  const Summary healthy = Ask("hurt too").value();
  for (const std::string key : {"Shurt", "Hhurt", "Churt", "Lhurt\n0000000000000002"}) {
    for (const auto& harm : std::vector<std::function<std::string(std::string)>>{flip, cut, lose}) {
      Create("hurt");
      ASSERT_THAT(Push("hurt", 0, 50), IsOk());
      ASSERT_THAT(Push("hurt", 50, 99), IsOk());
      Tamper(key, harm);
      Restart();
      const auto named = Fails(Code::kDataLoss, "stream \"hurt\" is damaged");
      EXPECT_THAT(Ask("hurt"), named) << key;
      EXPECT_THAT(Push("hurt", 0, 1), named);
      EXPECT_THAT(AwaitCreate(*registry_, {.name = "hurt", .dimension = 2, .fairness = {.k = 4}}),
                  named);
      EXPECT_EQ(Ask("hurt too").value(), healthy);
      ASSERT_THAT(AwaitDelete(*registry_, "hurt"), IsOk());
    }
  }
}

TEST_F(StorageTest, ALostOrChangedPartIsNoticed) {
  for (const bool lose : {false, true}) {
    Restart();
    Create("s", {.keep = Keep::kAll});
    ASSERT_THAT(Push("s", 0, 60'000), IsOk());
    Tamper(Keys("Ps\n").at(3),
           [&](std::string record) { return lose ? "" : record.replace(9, 1, "?"); });
    Restart();
    EXPECT_THAT(Ask("s"), Fails(Code::kDataLoss, "stream \"s\" is damaged"));
    ASSERT_THAT(AwaitDelete(*registry_, "s"), IsOk());
    EXPECT_TRUE(Keys("P").empty());
  }
}

TEST_F(StorageTest, ThePartsOfAnInterruptedImportGoAtTheNextStart) {
  Restart();
  for (const char* name : {"s", "s2"}) {
    Create(name, {.keep = Keep::kAll});
    ASSERT_THAT(Push(name, 0, 60'000), IsOk());
  }
  for (const char* key : {"Ss", "Hs", "Cs"}) Tamper(key, [](const std::string&) { return ""; });
  ASSERT_FALSE(Keys("Ps\n").empty());
  Restart();
  EXPECT_EQ(Ask("s2")->retained, 60'000);
  EXPECT_TRUE(Keys("Ps\n").empty());
}

TEST_F(StorageTest, ACheckpointThatLacksLoggedPushesIsNoticed) {
  Restart();
  Create("s");
  std::string first;
  Tamper("Cs", [&](const std::string& record) { return first = record; });
  Restart();
  ASSERT_THAT(Push("s", 0, 60'000), IsOk());
  Tamper("Cs", [&](const std::string&) { return first; });
  Restart();
  EXPECT_THAT(Ask("s"), Fails(Code::kDataLoss, "hold 0 pushes, but 60000 were logged"));
}

TEST_F(StorageTest, AnUnknownFieldIsSkippedIfItsTagIsEvenAndRefusedIfOdd) {
  Restart();
  for (const std::string key : {"Ss", "Hs", "Cs", "Ls\n0000000000000001"}) {
    Create("s");
    ASSERT_THAT(Push("s", 0, 50), IsOk());
    const Summary before = Ask("s").value();
    for (const int tag : {100, 101}) {
      Tamper(key, [&](const std::string& record) {
        std::string body(Unseal(key, record).value());
        Encoder(body).PutField(tag, "news");
        Checksum checksum(key);
        checksum.Add("\2" + body);
        return "\2" + body + checksum.Bytes();
      });
      Restart();
      if (tag == 100) {
        EXPECT_EQ(Ask("s").value(), before) << key;
      }
    }
    EXPECT_THAT(Ask("s"), Fails(Code::kFailedPrecondition, "only a later release reads")) << key;
    ASSERT_THAT(AwaitDelete(*registry_, "s"), IsOk());
  }
}

TEST_F(StorageTest, RemovalsThatMoveManyRowsBringOnACheckpoint) {
  Restart();
  Create("s", {.keep = Keep::kAll});
  for (const size_t row : {0, 100'000}) ASSERT_THAT(Push("s", row, row + 100'000), IsOk());
  std::vector<std::string> removed(130'000);  // Under a megabyte of log, in all.
  for (size_t i = 0; i < removed.size(); ++i) removed[i] = std::to_string(i + i / 2);
  for (const size_t first : {0, 65'000}) {
    const auto half = absl::MakeConstSpan(removed).subspan(first, 65'000);
    ASSERT_THAT(AwaitCommit(**AwaitFind(*registry_, "s"), {Change::Remove{half}}), IsOk());
  }
  EXPECT_EQ(totals().backlog_bytes, 0);
}

TEST_F(StorageTest, ANewerFormatIsRefusedAndLeftAlone) {
  Restart();
  Create("s");
  Tamper("Cs", [](const std::string& record) { return AsNextFormat("Cs", record); });
  Restart();
  EXPECT_THAT(Push("s", 0, 1),
              Fails(Code::kFailedPrecondition, "\"s\" is unreadable: it has format 3"));
  Tamper("F", [](const std::string& record) { return AsNextFormat("F", record); });
  for (int attempt = 0; attempt < 2; ++attempt) {
    EXPECT_THAT(OpenDiskJournal({directory_.path()}),
                Fails(Code::kFailedPrecondition, "it has format 3"));
  }
}

TEST(RecordTest, EveryFlippedBitAndEveryCutIsNoticed) {
  const std::string record = Seal("here", [](Encoder& out) { out.Put("some body"); });
  EXPECT_THAT(Unseal("here", record), IsOk());
  EXPECT_THAT(Unseal("there", record), Fails(Code::kDataLoss, "checksum"));
  for (size_t bit = 0; bit < 8 * record.size(); ++bit) {
    std::string flipped = record;
    flipped[bit / 8] = static_cast<char>(flipped[bit / 8] ^ 1 << bit % 8);
    EXPECT_THAT(Unseal("here", flipped), Fails(Code::kDataLoss, "record"));
    EXPECT_THAT(Unseal("here", record.substr(0, bit / 8)), Fails(Code::kDataLoss, "record"));
  }
}

}  // namespace
}  // namespace fairpick::testing
