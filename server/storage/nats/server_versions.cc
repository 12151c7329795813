#include "server/storage/nats/server_versions.h"

#include <netdb.h>
#include <sys/socket.h>
#include <unistd.h>

#include <algorithm>
#include <memory>
#include <optional>
#include <utility>

#include "absl/strings/match.h"
#include "absl/strings/numbers.h"
#include "absl/strings/str_split.h"
#include "absl/strings/strip.h"
#include "absl/time/clock.h"
#include "simdjson.h"

namespace fairpick::nats {
namespace {

constexpr absl::Duration kVersionsLast = absl::Minutes(5);
constexpr absl::Duration kGreetingTimeout = absl::Milliseconds(250);

// Empty if there is none. The URL is like nats://HOST:PORT.
std::string GreetingOf(absl::string_view url) {
  const absl::string_view address = url.substr(url.find_last_of("/@") + 1);
  const size_t colon = address.rfind(':');
  const std::string host(absl::StripSuffix(absl::StripPrefix(address.substr(0, colon), "["), "]"));
  const addrinfo wanted{.ai_socktype = SOCK_STREAM};
  addrinfo* found = nullptr;
  if (getaddrinfo(host.c_str(), std::string(address.substr(colon + 1)).c_str(), &wanted, &found) !=
      0)
    return "";
  const std::unique_ptr<addrinfo, void (*)(addrinfo*)> owned(found, freeaddrinfo);

  std::string greeting;
  for (const addrinfo* next = found; next != nullptr && greeting.empty(); next = next->ai_next) {
    const int link = socket(next->ai_family, SOCK_STREAM | SOCK_CLOEXEC, 0);
    if (link < 0) continue;
    const timeval timeout = absl::ToTimeval(kGreetingTimeout);
    for (const int option : {SO_SNDTIMEO, SO_RCVTIMEO})
      setsockopt(link, SOL_SOCKET, option, &timeout, sizeof timeout);
    char buffer[4'096];
    ssize_t size = connect(link, next->ai_addr, next->ai_addrlen) == 0 ? 1 : 0;
    while (size > 0 && greeting.size() < 16 * sizeof buffer && !absl::StrContains(greeting, '\n')) {
      size = read(link, buffer, sizeof buffer);
      greeting.append(buffer, std::max<ssize_t>(size, 0));
    }
    close(link);
  }
  return greeting.substr(0, greeting.find('\n'));
}

std::optional<std::string> NameIfRecent(absl::string_view greeting) {
  simdjson::dom::parser parser;
  const auto info = parser.parse(std::string(absl::StripPrefix(greeting, "INFO")));
  std::string_view name;
  std::string_view version;
  if (info["server_name"].get(name) != simdjson::SUCCESS ||
      info["version"].get(version) != simdjson::SUCCESS)
    return std::nullopt;
  const std::pair<std::string, std::string> digits = absl::StrSplit(std::string(version), '.');
  std::pair<int, int> numbers;
  const bool recent = absl::SimpleAtoi(digits.first, &numbers.first) &&
                      absl::SimpleAtoi(digits.second, &numbers.second) &&
                      numbers >= std::pair(2, 10);
  return recent ? std::optional(std::string(name)) : std::nullopt;
}

}  // namespace

bool ServerVersions::AreRecent(const std::vector<std::string>& names,
                               const std::vector<std::string>& urls) {
  MutexLock lock(mutex_);
  if (absl::Now() - asked_at_ > kVersionsLast) {
    recent_.clear();
    for (const std::string& url : urls) {
      if (std::optional<std::string> name = NameIfRecent(GreetingOf(url)))
        recent_.insert(*std::move(name));
    }
    asked_at_ = absl::Now();
  }
  const std::set<std::string>& recent = recent_;
  return std::ranges::all_of(names, [&](const std::string& name) { return recent.contains(name); });
}

}  // namespace fairpick::nats
