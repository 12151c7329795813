#include "server/rpc/auth.h"

#include <openssl/crypto.h>
#include <openssl/sha.h>

#include <algorithm>
#include <set>
#include <utility>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/str_split.h"
#include "absl/strings/strip.h"
#include "core/base/status_macros.h"
#include "core/base/text.h"

namespace fairpick {
namespace {

constexpr size_t kLeastTokenBytes = 16;
constexpr absl::string_view kScheme = "Bearer ";

TokenDigest DigestOf(absl::string_view token) {
  TokenDigest digest;
  SHA256(reinterpret_cast<const uint8_t*>(token.data()), token.size(), digest.data());
  return digest;
}

absl::string_view TakeWord(absl::string_view& line) {
  const absl::string_view word = line.substr(0, line.find_first_of(" \t"));
  line = absl::StripLeadingAsciiWhitespace(line.substr(word.size()));
  return word;
}

absl::Status Denied(const Grant& grant) {
  return absl::PermissionDeniedError(
      absl::StrCat("the token covers only streams whose names start with ", Quote(grant.prefix)));
}

}  // namespace

absl::Status Tokens::Replace(absl::string_view file_text) {
  absl::ConsumePrefix(&file_text, "\xEF\xBB\xBF");
  auto entries = std::make_shared<Entries>();
  std::set<absl::string_view> known;
  int number = 0;
  for (absl::string_view line : absl::StrSplit(file_text, '\n')) {
    ++number;
    line = absl::StripAsciiWhitespace(line);
    if (line.empty() || line[0] == '#') continue;
    const absl::string_view token = TakeWord(line);
    const absl::string_view access = TakeWord(line);
    if (access != "read" && access != "write") {
      return Invalid("line ", number, " is not: TOKEN read|write [PREFIX]");
    }
    if (token.size() < kLeastTokenBytes ||
        !std::all_of(token.begin(), token.end(), absl::ascii_isgraph)) {
      return Invalid("line ", number, ": a token needs at least ", kLeastTokenBytes,
                     " characters, all of them visible ASCII");
    }
    if (!known.insert(token).second) return Invalid("line ", number, " repeats a token");
    entries->emplace_back(DigestOf(token), Grant{access == "read" ? Access::kRead : Access::kWrite,
                                                 std::string(line)});
  }
  MutexLock lock(mutex_);
  entries_ = std::move(entries);
  return absl::OkStatus();
}

std::optional<Grant> Tokens::Find(const TokenDigest& digest) const {
  std::shared_ptr<const Entries> entries;
  {
    MutexLock lock(mutex_);
    entries = entries_;
  }
  const Grant* found = nullptr;
  for (const auto& [known, grant] : *entries) {
    if (CRYPTO_memcmp(known.data(), digest.data(), digest.size()) == 0) found = &grant;
  }
  return found == nullptr ? std::nullopt : std::optional(*found);
}

Caller::Caller(const Tokens* tokens, absl::string_view authorization, Access needed)
    : tokens_(tokens), needed_(needed) {
  if (tokens != nullptr && absl::StartsWithIgnoreCase(authorization, kScheme)) {
    digest_ = DigestOf(authorization.substr(kScheme.size()));
  }
}

absl::StatusOr<Grant> Caller::CurrentGrant() const {
  if (tokens_ == nullptr) return Grant{Access::kWrite};
  if (!digest_) {
    return absl::UnauthenticatedError(
        "the server needs a token: send `authorization: Bearer TOKEN`");
  }
  std::optional<Grant> grant = tokens_->Find(*digest_);
  if (!grant) return absl::UnauthenticatedError("the token is not valid");
  if (grant->access < needed_) return absl::PermissionDeniedError("the token is read-only");
  return *std::move(grant);
}

absl::Status Caller::Authorize(const std::string& stream) const {
  FAIRPICK_ASSIGN_OR_RETURN(const Grant grant, CurrentGrant());
  return stream.starts_with(grant.prefix) ? absl::OkStatus() : Denied(grant);
}

absl::StatusOr<std::string> Caller::Narrow(const std::string& prefix) const {
  FAIRPICK_ASSIGN_OR_RETURN(const Grant grant, CurrentGrant());
  if (prefix.starts_with(grant.prefix)) return prefix;
  if (grant.prefix.starts_with(prefix)) return grant.prefix;
  return Denied(grant);
}

}  // namespace fairpick
