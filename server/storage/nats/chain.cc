#include "server/storage/nats/chain.h"

#include <algorithm>
#include <set>
#include <utility>

#include "absl/strings/escaping.h"
#include "absl/strings/str_cat.h"
#include "core/base/status_macros.h"
#include "server/storage/record.h"

namespace fairpick::nats {
namespace {

constexpr size_t kMaxPartBytes = 1 << 20;
constexpr size_t kHeaderBytes = 1 << 10;
// Every read fetches the last entry, and every entry repeats the configuration and the checkpoint.
constexpr size_t kMaxHeldChangeBytes = 8 << 10;
constexpr size_t kMaxRepeatedBytes = 256;
constexpr int kMaxHeadAttempts = 10;
constexpr int kManifestField = 1;
constexpr int kForgotField = 2;
constexpr int kWrittenAfterField = 3;

void Put(const Entry& entry, Encoder& out) {
  const Checkpoint& checkpoint = entry.checkpoint;
  for (const int64_t field :
       {entry.position.number, entry.previous, static_cast<int64_t>(entry.incarnation),
        int64_t{entry.deleted}, entry.changed_at, entry.seen, entry.log_bytes}) {
    out.Put(field);
  }
  entry.config.Save(out);
  for (const int64_t field : {checkpoint.after.number, checkpoint.after.sequence,
                              checkpoint.log_bytes, checkpoint.bytes}) {
    out.Put(field);
  }
  checkpoint.state.Save(out);
  entry.change.Save(out);
  if (!checkpoint.manifest.empty())
    out.PutField(kManifestField, [&](Encoder& value) { checkpoint.manifest.Save(value); });
  if (entry.forgot) out.PutField(kForgotField, [&](Encoder& value) { value.Put(*entry.forgot); });
  if (checkpoint.written_after != 0)
    out.PutField(kWrittenAfterField, [&](Encoder& value) { value.Put(checkpoint.written_after); });
}

absl::Status Missing(absl::string_view what, Sequence sequence, const Shard& shard) {
  return absl::DataLossError(
      absl::StrCat(what, " is missing: message ", sequence, " of JetStream's ", shard.name()));
}

}  // namespace

void Blob::Save(Encoder& out) const {
  out.Put(held);
  out.Put(parts.size());
  for (const Sequence part : parts) out.Put(part);
}

Blob Blob::Load(Decoder& in) {
  Blob blob{std::string(in.Text()), std::vector<Sequence>(in.Count())};
  for (Sequence& part : blob.parts) part = in.Int(1);
  return blob;
}

std::optional<std::string> Chain::NameOf(const std::string& subject_token) {
  std::string name;
  if (!absl::WebSafeBase64Unescape(subject_token, &name)) return std::nullopt;
  return name;
}

Chain::Chain(Shard& shard, const std::string& name)
    : shard_(shard),
      token_(absl::WebSafeBase64Escape(name)),
      subject_(absl::StrCat(kParentSubject, ".", token_)) {}

absl::StatusOr<Entry> Chain::Parse(const Message& message) const {
  FAIRPICK_ASSIGN_OR_RETURN(const absl::string_view body, Unseal(subject_, message.data));
  Decoder in(body);
  Entry entry{.position = {in.Int(1), message.sequence},
              .previous = in.Int(0, message.sequence - 1),
              .incarnation = static_cast<uint64_t>(in.Int()),
              .deleted = in.Bool(),
              .changed_at = in.Int(0),
              .seen = in.Int(0),
              .log_bytes = in.Int(0),
              .config = Blob::Load(in),
              .checkpoint = {{in.Int(1), in.Int(0)}, in.Int(0), in.Int(0), Blob::Load(in)},
              .change = Blob::Load(in)};
  in.Fields([&](int64_t tag, Decoder& value) {
    if (tag == kManifestField) entry.checkpoint.manifest = Blob::Load(value);
    if (tag == kForgotField) entry.forgot = value.Int(0);
    if (tag == kWrittenAfterField) entry.checkpoint.written_after = value.Int(1);
    return tag == kManifestField || tag == kForgotField || tag == kWrittenAfterField;
  });
  FAIRPICK_RETURN_IF_ERROR(in.Finish());
  return entry;
}

// A writer only ever follows an entry that counts, so the search can start from there. Gives
// nothing if `newest` has been trimmed meanwhile.
absl::StatusOr<std::optional<Entry>> Chain::LastThatCounts(const Entry& newest) const {
  std::optional<Entry> counted;
  for (Sequence at = newest.previous; at < newest.position.sequence;) {
    FAIRPICK_ASSIGN_OR_RETURN(const std::optional<Message> message, shard_.Next(subject_, at));
    if (!message || message->sequence > newest.position.sequence) return std::nullopt;
    at = message->sequence;
    FAIRPICK_ASSIGN_OR_RETURN(Entry entry, Parse(*message));
    bool counts = entry.previous >= (counted ? counted->position.sequence : newest.previous);
    if (entry.position.number == 1) {  // It creates a stream, which needs the name to be free.
      counts = counted ? counted->deleted : newest.position.number == 1;
      if (!counted &&
          !counts) {  // Unless the stream that `newest` is for has been deleted and dropped.
        FAIRPICK_ASSIGN_OR_RETURN(const std::optional<Message> followed,
                                  shard_.At(newest.previous));
        counts = !followed;
        // A trim would have taken this message too.
        FAIRPICK_ASSIGN_OR_RETURN(const std::optional<Message> witness, shard_.At(at));
        if (!witness) return std::nullopt;
      }
    }
    if (counts) counted = std::move(entry);
  }
  return counted;
}

absl::StatusOr<ChainEnd> Chain::ReadEnd(const ChainEnd& known) const {
  Sequence first_of_headless = 0;
  for (int attempt = 0; attempt < kMaxHeadAttempts; ++attempt) {
    FAIRPICK_ASSIGN_OR_RETURN(const std::optional<Message> last, shard_.Last(subject_));
    if (!last) {
      // JetStream finds no last message on a subject whose last was removed, whatever is left.
      FAIRPICK_ASSIGN_OR_RETURN(const std::optional<Message> first, shard_.Next(subject_, 0));
      if (!first) return ChainEnd();
      if (std::exchange(first_of_headless, first->sequence) != first->sequence) continue;
      return absl::DataLossError("JetStream has lost the last entry");
    }
    if (last->sequence == known.last_message) return known;
    FAIRPICK_ASSIGN_OR_RETURN(const Entry newest, Parse(*last));
    FAIRPICK_ASSIGN_OR_RETURN(std::optional<Entry> entry, LastThatCounts(newest));
    if (entry) return ChainEnd{std::move(entry), last->sequence};
  }
  return absl::UnavailableError("the log is trimmed faster than this node can read it");
}

absl::StatusOr<ChainEnd> Chain::ReadCertainEnd(const ChainEnd& known) const {
  // Between the two questions, another node may create the stream or finish deleting it.
  for (int attempt = 0; attempt < kMaxHeadAttempts; ++attempt) {
    FAIRPICK_ASSIGN_OR_RETURN(ChainEnd end, ReadEnd(known));
    if (end.entry) return end;
    FAIRPICK_ASSIGN_OR_RETURN(const int64_t entries, shard_.CountMessages(subject_));
    if (entries == 0) return end;
  }
  return absl::UnavailableError("JetStream counts entries of the stream that it cannot read");
}

absl::StatusOr<Entry> Chain::ReadBefore(const Entry& entry) const {
  const int64_t number = entry.position.number - 1;
  FAIRPICK_ASSIGN_OR_RETURN(const std::optional<Message> message, shard_.At(entry.previous));
  if (message) {
    FAIRPICK_ASSIGN_OR_RETURN(Entry before, Parse(*message));
    if (before.position.number == number && before.incarnation == entry.incarnation) return before;
  }
  return Missing(absl::StrCat("entry ", number), entry.previous, shard_);
}

absl::Status Chain::Extend(ChainEnd& end, Entry entry) const {
  entry.previous = end.entry ? end.entry->position.sequence : 0;
  // Some versions check "no message yet" on each replica apart, and can fall out of step over it.
  const auto fence = end.alive() ? std::optional(end.last_message) : std::nullopt;
  FAIRPICK_ASSIGN_OR_RETURN(
      const Sequence sequence,
      shard_.Publish(subject_, Seal(subject_, [&](Encoder& out) { Put(entry, out); }), fence));
  entry.position.sequence = sequence;
  const auto is_new = [&](Sequence part) { return part > end.last_message; };
  const int64_t own_pieces =
      std::ssize(entry.change.parts) + std::ranges::count_if(entry.checkpoint.state.parts, is_new);
  const bool nothing_between = end.alive() && sequence == end.last_message + own_pieces + 1;
  if (!nothing_between) {
    FAIRPICK_ASSIGN_OR_RETURN(const std::optional<Entry> counted, LastThatCounts(entry));
    if (!counted) return absl::UnavailableError("the log moved on before a write was confirmed");
    if (counted->position.sequence != sequence)
      return absl::AbortedError("another node wrote first");
  }
  end = {std::move(entry), sequence};
  return absl::OkStatus();
}

std::string Chain::PlaceOf(Kind kind, uint64_t incarnation, int64_t number) const {
  return absl::StrCat(token_, " ", incarnation, " ", static_cast<int>(kind), " ", number);
}

std::string Chain::BlobSubject(Kind kind, absl::string_view incarnation) const {
  const char* const parent = kind == Kind::kConfig ? "config."
                             : kind == Kind::kPart ? "chunk."
                                                   : "part.";
  return absl::StrCat(parent, token_, ".", incarnation);
}

absl::StatusOr<Blob> Chain::WriteBlob(Kind kind, uint64_t incarnation, std::string record) const {
  if (kind != Kind::kChange)
    FAIRPICK_RETURN_IF_ERROR(shard_.TakeRoom(record.size(), Shard::For::kCheckpoint));
  // A part may name a user, who could not be taken out of the entries that repeat it.
  if (kind != Kind::kPart &&
      record.size() <= (kind == Kind::kChange ? kMaxHeldChangeBytes : kMaxRepeatedBytes)) {
    return Blob{std::move(record)};
  }
  const size_t part_bytes =
      std::clamp(shard_.connection().max_payload(), 2 * kHeaderBytes, kMaxPartBytes) - kHeaderBytes;
  const std::string subject = BlobSubject(kind, absl::StrCat(incarnation));
  std::vector<absl::string_view> pieces;
  for (size_t begin = 0; begin < record.size(); begin += part_bytes)
    pieces.push_back(absl::string_view(record).substr(begin, part_bytes));
  Blob blob;
  FAIRPICK_ASSIGN_OR_RETURN(blob.parts, shard_.PublishEach(subject, pieces));
  return blob;
}

absl::StatusOr<std::string> Chain::ReadBlob(const Blob& blob) const {
  FAIRPICK_ASSIGN_OR_RETURN(auto pieces, shard_.AtEach(blob.parts));
  std::string record = blob.held;
  for (size_t i = 0; i < pieces.size(); ++i) {
    if (!pieces[i]) return Missing("a part of a record", blob.parts[i], shard_);
    record += std::exchange(pieces[i], std::nullopt)->data;
  }
  return record;
}

// Whatever a later entry needs was written after this one, so it is safe.
bool Chain::Trim(uint64_t incarnation, Sequence entry, bool thorough) const {
  if (entry <= 1) return true;
  if (thorough) DropConfigsBefore(incarnation, entry);
  const std::string pieces_subject = BlobSubject(Kind::kChange, absl::StrCat(incarnation));
  if (shard_.PurgesAtOnce())
    return shard_.Purge(subject_, entry) && shard_.Purge(pieces_subject, entry);
  // Going by the entries spares reading each large piece just to learn its place.
  std::vector<Sequence> entries;
  std::set<Sequence> pieces;
  const absl::Status walked = shard_.ForEach(subject_, entry + 1, [&](const Message& message) {
    if (message.sequence < entry) entries.push_back(message.sequence);
    const Entry old = Parse(message).value_or(Entry());
    for (const Blob* blob : {&old.change, &old.checkpoint.state, &old.checkpoint.manifest})
      pieces.insert(blob->parts.begin(), blob->parts.end());
  });
  if (!walked.ok() || !shard_.DeleteEach(std::vector(pieces.begin(), pieces.end()))) return false;
  // From the newest, so that an entry that lost never outlasts the one it lost to.
  while (!entries.empty() && shard_.Delete(entries.back())) entries.pop_back();
  return entries.empty() && (!thorough || shard_.Purge(pieces_subject, entry));
}

void Chain::DropConfigsBefore(uint64_t incarnation, Sequence entry) const {
  const std::optional<Message> message = shard_.At(entry).value_or(std::nullopt);
  const absl::StatusOr<Entry> kept = message ? Parse(*message) : absl::NotFoundError("");
  if (!kept.ok()) return;
  const std::vector<Sequence>& pieces = kept->config.parts;
  shard_.Purge(BlobSubject(Kind::kConfig, absl::StrCat(incarnation)),
               pieces.empty() ? entry : std::ranges::min(pieces));
}

absl::StatusOr<int64_t> Chain::CountPieces(uint64_t incarnation) const {
  return shard_.CountMessages(BlobSubject(Kind::kPart, absl::StrCat(incarnation)));
}

void Chain::DropParts(uint64_t incarnation, Sequence before) const {
  shard_.Purge(BlobSubject(Kind::kPart, absl::StrCat(incarnation)), before);
}

absl::StatusOr<bool> Chain::DropPartsBut(uint64_t incarnation,
                                         const absl::flat_hash_set<Sequence>& listed,
                                         Sequence before) const {
  const std::string subject = BlobSubject(Kind::kPart, absl::StrCat(incarnation));
  FAIRPICK_ASSIGN_OR_RETURN(const int64_t stored, CountPieces(incarnation));
  if (stored == std::ssize(listed)) return true;
  std::vector<Sequence> unlisted;
  FAIRPICK_RETURN_IF_ERROR(shard_.ForEach(subject, kEndless, [&](const Message& message) {
    if (!listed.contains(message.sequence)) unlisted.push_back(message.sequence);
  }));
  const size_t spared = std::erase_if(unlisted, [&](Sequence piece) { return piece >= before; });
  if (!shard_.DeleteEach(unlisted))
    return absl::UnavailableError("JetStream did not drop old parts");
  return spared == 0;
}

bool Chain::DropBlobs(uint64_t incarnation) const {
  const auto drop = [&](Kind kind) {
    return shard_.Purge(BlobSubject(kind, absl::StrCat(incarnation)), kEndless);
  };
  return drop(Kind::kChange) && drop(Kind::kPart) && drop(Kind::kConfig);
}

void Chain::FinishDeletion(const ChainEnd& deleted) const {
  // The barrier lets in entries that raced with the deletion. Left alone, one would seem to count.
  if (!DropBlobs(deleted.entry->incarnation) || !shard_.Barrier().ok()) return;
  const absl::StatusOr<ChainEnd> now = ReadEnd(deleted);
  if (!now.ok() || !now->entry) return;
  const Sequence deletion = deleted.entry->position.sequence;
  const bool name_is_free = now->entry->position.sequence == deletion;
  if (shard_.Purge(subject_, deletion) && name_is_free)
    shard_.Purge(subject_, now->last_message + 1);
}

absl::Status Chain::Wipe() const {
  Sequence last = 0;  // Found the slow way, since JetStream may have lost track of it.
  FAIRPICK_RETURN_IF_ERROR(
      shard_.ForEach(subject_, kEndless, [&](const Message& message) { last = message.sequence; }));
  // From the oldest, so that being cut off leaves a hole and not an earlier state.
  if (!shard_.Purge(subject_, last + 1, Shard::From::kOldest)) {
    return absl::UnavailableError("JetStream did not drop the stream");
  }
  for (const Kind kind : {Kind::kConfig, Kind::kChange, Kind::kPart})
    shard_.Purge(BlobSubject(kind, "*"), last);
  return absl::OkStatus();
}

}  // namespace fairpick::nats
