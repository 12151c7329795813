// The contract of journal.h, for each journal. What a journal keeps is compared with a plain list.

#include "server/storage/journal.h"

#include <optional>
#include <string>
#include <vector>

#include "absl/strings/str_join.h"
#include "core/base/status_macros.h"
#include "gtest/gtest.h"
#include "server/storage/database.h"
#include "server/storage/disk_records.h"
#include "server/storage/nats/nats_journal.h"
#include "server/storage/nats/shard.h"
#include "tests/server/await.h"
#include "tests/support/datasets.h"
#include "tests/support/matchers.h"
#include "tests/support/process.h"

namespace fairpick::testing {
namespace {

using Code = absl::StatusCode;
using Texts = std::vector<std::string>;

Config Named(const std::string& name) {
  return Resolve({.name = name, .dimension = 1, .fairness = {.k = 2}}).value();
}

std::string ContentOf(const std::string& part) { return part + std::string(300'000, part[0]); }

// A StreamLog::Save that spills a third of the head where it may.
auto Saving(SavedState state) {
  return [state = std::move(state)](const Encoder::Spill& spill) {
    if (!spill) return state;
    const size_t spilled = state.head.size() / 3;
    spill(state.head.substr(0, spilled));
    return SavedState{state.head.substr(spilled), state.parts};
  };
}

// A writer that keeps what Load() should give: the checkpoint, and a text for each later change.
struct Copy {
  absl::Status Append(const std::string& text, int64_t seen = 0,
                      const StreamLog::Outcome& outcome = nullptr) {
    const float x = 1.5;
    const ElementView element{.id = "id", .vector = {&x, 1}, .payload = text};
    const Change change{Change::Push{{&element, 1}}, {"p", 3}, 7};
    absl::Status status = log->Append({&change, 1}, seen, outcome);
    if (status.ok()) texts.push_back(text);
    return status;
  }

  absl::Status Read(decltype(&StreamLog::Load) how = &StreamLog::Load) {
    return (*log.*how)(
        config,
        [&](const SavedState& state) {
          texts = {state.head};
          for (const Part& part : state.parts) {
            FAIRPICK_ASSIGN_OR_RETURN(const std::string content, part.read());
            EXPECT_TRUE(content == ContentOf(part.name));
            texts[0] += " " + part.name;
          }
          return absl::OkStatus();
        },
        [&](const Change& change) {
          EXPECT_EQ(absl::StrCat(change.now, change.pushed()[0].vector[0], change.producer.id,
                                 change.producer.sequence),
                    "71.5p3");
          texts.emplace_back(change.pushed()[0].payload);
          return absl::OkStatus();
        });
  }

  // With the parts named first to last - 1. Counts those that the log reads.
  absl::Status CheckpointParts(int first, int last) {
    SavedState state{"parts"};
    std::string text = state.head;
    for (int number = first; number < last; ++number) {
      const std::string name = std::to_string(number);
      state.parts.push_back({name, [this, name]() -> absl::StatusOr<std::string> {
                               if (++parts_read == failing_read)
                                 return absl::InternalError("cut off");
                               return ContentOf(name);
                             }});
      text += " " + name;
    }
    absl::Status status = log->Checkpoint(Saving(state));
    if (status.ok()) texts = {text};
    return status;
  }

  absl::Status Sync() const {
    return Await<absl::Status>([&](auto done) { log->Sync(done); });
  }

  Config config;
  std::unique_ptr<StreamLog> log;
  Texts texts;
  int parts_read = 0;
  int failing_read = 0;
};

class JournalTest : public ::testing::TestWithParam<std::string> {
 protected:
  JournalTest() {
    if (GetParam() == "JetStream") {
      nats_.emplace(
          Texts{std::string(FAIRPICK_SOURCE_DIR) + "/build/tools/nats-server", "--addr",
                "127.0.0.1", "--port", "-1", "--jetstream", "--store_dir", directory_.path()},
          "Listening for client connections on ");
    }
    Reopen();
  }

  void Reopen() {
    journal_.reset();
    if (GetParam() == "Memory") journal_ = MakeMemoryJournal();
    if (GetParam() == "RocksDb") journal_ = OpenDiskJournal({directory_.path()}).value();
    if (nats_)
      journal_ =
          OpenNatsJournal({.urls = nats_->address(), .shards = 3, .timeout_seconds = 60}).value();
  }

  Copy Create(const std::string& name, const std::string& state = "first") {
    Copy copy{Named(name), journal_->LogOf({name, Named(name)}), {state}};
    EXPECT_THAT(copy.log->Create(copy.config, Saving({state}), 0), IsOk());
    return copy;
  }

  Copy Open(const std::string& name) {
    const StoredStream stored = journal_->Find(name).value().value();
    Copy copy{stored.config.value(), journal_->LogOf(stored)};
    EXPECT_EQ(copy.config, Named(name));
    EXPECT_THAT(copy.Read(), IsOk());
    return copy;
  }

  // A journal that keeps no records must not know the stream at all.
  void ExpectStored(const std::string& name, const Texts& texts) {
    if (journal_->keeps_records()) {
      EXPECT_TRUE(Open(name).texts == texts);
    } else {
      EXPECT_FALSE(journal_->Find(name).value().has_value());
    }
  }

  std::string Listed(const std::string& prefix, const std::string& after, size_t limit = 9) {
    Texts listed;
    EXPECT_THAT(journal_->List(prefix, after,
                               [&](const StoredStream& stream) {
                                 listed.push_back(absl::StrCat(stream.name, "=", stream.seen));
                                 return listed.size() < limit;
                               }),
                IsOk());
    return absl::StrJoin(listed, " ");
  }

  // As found in the storage itself. It reopens the journal, so no log may be used afterwards.
  size_t StoredParts() {
    journal_.reset();
    size_t count = 0;
    if (nats_) {
      const NatsOptions options{.urls = nats_->address(), .timeout_seconds = 60};
      const auto connection = nats::Connection::Open(options).value();
      for (int index = 0; index < 3; ++index) {
        nats::Shard shard(*connection, options, index);
        EXPECT_THAT(shard.ForEach("chunk.>", nats::kEndless, [&](const auto&) { ++count; }),
                    IsOk());
      }
    } else {
      const auto database = Database::Open({directory_.path()}).value();
      EXPECT_THAT(database->Read([&](rocksdb::DB& db, Database::Epoch) {
        return ForEachKey(db, "P", [&](const std::string&) { ++count; });
      }),
                  IsOk());
    }
    Reopen();
    return count;
  }

  TemporaryDirectory directory_;
  std::optional<Process> nats_;
  std::unique_ptr<Journal> journal_;
};

TEST_P(JournalTest, GivesBackTheCheckpointAndLaterChangesOfAnySize) {
  Random random(1);
  const auto text = [&](int step) {
    return absl::StrCat(step,
                        std::string(random.OneIn(10) ? 2'500'000 : 1 << random.Int(0, 15), 'x'));
  };
  Copy copy = Create("s", text(0));
  for (int step = 1; step <= 60; ++step) {
    if (random.OneIn(6)) {
      copy.texts = {text(step)};
      ASSERT_THAT(copy.log->Checkpoint(Saving({copy.texts[0]})), IsOk());
      EXPECT_EQ(copy.log->backlog_bytes(), 0);
    } else {
      ASSERT_THAT(copy.Append(text(step)), IsOk());
    }
    ASSERT_THAT(copy.Sync(), IsOk());
    if (step % 10 != 0) continue;
    copy.log.reset();
    Reopen();
    ExpectStored("s", copy.texts);
    copy = journal_->keeps_records() ? Open("s") : Create("s");
  }
}

TEST_P(JournalTest, KeepsALongStateWholeAndNothingOfTheOneBefore) {
  std::string state;
  for (int i = 0; state.size() < 9'000'000; ++i) absl::StrAppend(&state, i);
  Copy copy = Create("s", state);
  ExpectStored("s", {state});
  state[5'000'000] = 'x';
  ASSERT_THAT(copy.Append("a"), IsOk());
  ASSERT_THAT(copy.log->Checkpoint(Saving({state})), IsOk());
  ASSERT_THAT(copy.Append(std::string(2'000'000, 'b')), IsOk());
  EXPECT_FALSE(copy.log->WantsCheckpoint());
  ExpectStored("s", {state, copy.texts.back()});
  copy.log.reset();
  if (GetParam() == "RocksDb") {
    EXPECT_EQ(StoredParts(), 9);
  }
}

TEST_P(JournalTest, AsksForACheckpointBeforeTheLogGrowsLarge) {
  Copy copy = Create("s");
  EXPECT_FALSE(copy.log->WantsCheckpoint());
  for (int i = 0; i < 11; ++i) ASSERT_THAT(copy.Append(std::string(100'000, 'x')), IsOk());
  EXPECT_EQ(copy.log->WantsCheckpoint(), journal_->keeps_records());
  ASSERT_THAT(copy.log->Checkpoint(Saving({"later"})), IsOk());
  EXPECT_FALSE(copy.log->WantsCheckpoint());
}

TEST_P(JournalTest, ListsNamesOfAnyTextInOrder) {
  const Texts names = {"b", "a", "a.*", "a >", "a/é", "aa"};
  for (const std::string& name : names)
    ASSERT_THAT(Create(name).Append(name, std::ssize(name)), IsOk());
  for (const std::string& name : names) ExpectStored(name, {"first", name});
  const auto if_kept = [&](const char* listed) { return journal_->keeps_records() ? listed : ""; };
  EXPECT_EQ(Listed("", ""), if_kept("a=1 a >=3 a.*=3 a/é=4 aa=2 b=1"));
  EXPECT_EQ(Listed("a", "a.*"), if_kept("a/é=4 aa=2"));
  EXPECT_EQ(Listed("", "a", 1), if_kept("a >=3"));
  EXPECT_FALSE(journal_->Find("a.").value().has_value());
}

TEST_P(JournalTest, AnErasedNameStartsAfresh) {
  Copy old = Create("s");
  for (const char* text : {"old 1", "old 2"}) ASSERT_THAT(old.Append(text), IsOk());
  ASSERT_THAT(old.log->Erase(), IsOk());
  ASSERT_THAT(old.Sync(), IsOk());
  EXPECT_EQ(Listed("", ""), "");
  ASSERT_THAT(Create("s", "again").Append("new"), IsOk());
  ExpectStored("s", {"again", "new"});
}

INSTANTIATE_TEST_SUITE_P(All, JournalTest, ::testing::Values("Memory", "RocksDb", "JetStream"),
                         [](const auto& info) { return info.param; });

class PartsTest : public JournalTest {};

TEST_P(PartsTest, APartIsStoredOnceAndGoesSoonAfterItsLastUse) {
  Copy copy = Create("s");
  for (int step = 0; step < 40; ++step) {
    ASSERT_THAT(copy.Append("change"), IsOk());
    ASSERT_THAT(copy.CheckpointParts(std::max(0, step - 9), step + 1), IsOk());
  }
  EXPECT_EQ(copy.parts_read, 40);
  EXPECT_THAT(StoredParts(), ::testing::AllOf(::testing::Ge(10), ::testing::Le(15)));
  ExpectStored("s", copy.texts);
  ASSERT_THAT(Open("s").log->Erase(), IsOk());
  EXPECT_EQ(StoredParts(), 0);
}

TEST_P(PartsTest, ACheckpointThatIsCutOffLosesNothingAndLeavesNothing) {
  Copy copy = Create("s");
  ASSERT_THAT(copy.Append("1"), IsOk());
  ASSERT_THAT(copy.CheckpointParts(0, 3), IsOk());
  ASSERT_THAT(copy.Append("2"), IsOk());
  copy.failing_read = 7;
  EXPECT_THAT(copy.CheckpointParts(2, 9), Fails(Code::kInternal, "cut off"));
  ExpectStored("s", {"parts 0 1 2", "2"});
  ASSERT_THAT(copy.CheckpointParts(0, 4), IsOk());
  EXPECT_EQ(StoredParts(), 4);
  ExpectStored("s", {"parts 0 1 2 3"});
}

INSTANTIATE_TEST_SUITE_P(All, PartsTest, ::testing::Values("RocksDb", "JetStream"),
                         [](const auto& info) { return info.param; });

class SharedJournalTest : public JournalTest {};

TEST_P(SharedJournalTest, AStaleWriterIsFencedUntilItCatchesUp) {
  Copy one = Create("s");
  Copy other = Open("s");
  ASSERT_THAT(one.Append("1"), IsOk());
  EXPECT_THAT(other.Append("lost"), Fails(Code::kAborted, ""));
  EXPECT_TRUE(other.log->Behind().value());
  ASSERT_THAT(other.Read(&StreamLog::CatchUp), IsOk());
  ASSERT_THAT(other.Append("2"), IsOk());
  EXPECT_FALSE(other.log->Behind().value());
  EXPECT_EQ(other.texts, (Texts{"first", "1", "2"}));

  // A checkpoint that loses the race takes effect with its writer's next change.
  EXPECT_THAT(one.log->Checkpoint(Saving({"up to 1"})), Fails(Code::kAborted, ""));
  ASSERT_THAT(one.Read(&StreamLog::CatchUp), IsOk());
  ASSERT_THAT(one.Append("3"), IsOk());
  ExpectStored("s", {"up to 1", "2", "3"});
  ASSERT_THAT(one.log->Checkpoint(Saving({"up to 3"})), IsOk());
  ASSERT_THAT(other.Read(&StreamLog::CatchUp), IsOk());
  EXPECT_EQ(other.texts, Texts{"up to 3"});
}

TEST_P(SharedJournalTest, ALongRunIsStoredAsItsOutcomeIfThereIsMemoryForThat) {
  Copy copy = Create("s");
  const std::string text(2'000'000, 'x');
  ASSERT_THAT(copy.Append(text, 0, [] { return std::nullopt; }), IsOk());
  ExpectStored("s", {"first", text});
  ASSERT_THAT(copy.Append(text, 0, [] { return SavedState{"outcome"}; }), IsOk());
  ExpectStored("s", {"outcome"});
}

TEST_P(SharedJournalTest, WritersShareTheirPartsAndOneThatIsALittleBehindLoadsNone) {
  Copy one = Create("s");
  ASSERT_THAT(one.Append("1"), IsOk());
  ASSERT_THAT(one.CheckpointParts(0, 10), IsOk());
  Copy other = Open("s");
  for (int step = 1; step <= 3; ++step) {
    ASSERT_THAT(one.Append("more"), IsOk());
    ASSERT_THAT(one.CheckpointParts(step, step + 10), IsOk());
  }
  ASSERT_THAT(other.Read(&StreamLog::CatchUp), IsOk());
  EXPECT_EQ(other.texts, (Texts{"parts 0 1 2 3 4 5 6 7 8 9", "more", "more", "more"}));

  // The loser's checkpoint needs a part that the winner's has dropped, so it must never count.
  ASSERT_THAT(one.Append("last"), IsOk());
  ASSERT_THAT(other.Read(&StreamLog::CatchUp), IsOk());
  ASSERT_THAT(one.CheckpointParts(4, 14), IsOk());
  EXPECT_THAT(other.CheckpointParts(3, 20), Fails(Code::kAborted, ""));
  EXPECT_EQ(other.parts_read, 7);
  ASSERT_THAT(other.Read(&StreamLog::CatchUp), IsOk());
  ASSERT_THAT(other.Append("after"), IsOk());
  EXPECT_EQ(StoredParts(), 14);
  ExpectStored("s", {one.texts[0], "after"});
}

TEST_P(SharedJournalTest, AWriterOfADeletedStreamCannotTouchItsSuccessor) {
  Copy stale = Create("s");
  EXPECT_THAT(journal_->LogOf({"s", Named("s")})->Create(Named("s"), Saving({"rival"}), 0),
              Fails(Code::kAborted, ""));
  ASSERT_THAT(Open("s").log->Erase(), IsOk());
  EXPECT_THAT(stale.Append("late"), Fails(Code::kAborted, ""));
  Create("s", "successor");
  EXPECT_THAT(stale.Append("late"), Fails(Code::kAborted, ""));
  EXPECT_THAT(stale.log->Erase(), Fails(Code::kAborted, ""));
  EXPECT_THAT(stale.Read(&StreamLog::CatchUp), Fails(Code::kNotFound, "deleted"));
  ExpectStored("s", {"successor"});
}

INSTANTIATE_TEST_SUITE_P(All, SharedJournalTest, ::testing::Values("JetStream"),
                         [](const auto& info) { return info.param; });

}  // namespace
}  // namespace fairpick::testing
