#ifndef FAIRPICK_SERVER_HTTP_ADDRESS_H_
#define FAIRPICK_SERVER_HTTP_ADDRESS_H_

#include <arpa/inet.h>

#include <string>

#include "absl/strings/string_view.h"
#include "absl/strings/strip.h"

namespace fairpick {

// Of HOST:PORT, without the brackets of IPv6.
inline std::string HostOf(absl::string_view address) {
  const bool bracketed = absl::ConsumePrefix(&address, "[");
  return std::string(address.substr(0, bracketed ? address.find(']') : address.rfind(':')));
}

inline std::string PortOf(absl::string_view address) {
  return std::string(address.substr(address.rfind(':') + 1));
}

inline bool IsIpAddress(const std::string& host) {
  in6_addr address{};
  return inet_pton(AF_INET, host.c_str(), &address) == 1 ||
         inet_pton(AF_INET6, host.c_str(), &address) == 1;
}

inline bool IsLoopback(const std::string& host) {
  in_addr ipv4{};
  if (inet_pton(AF_INET, host.c_str(), &ipv4) == 1) return ntohl(ipv4.s_addr) >> 24 == 127;
  return host == "localhost" || host == "::1";
}

}  // namespace fairpick

#endif  // FAIRPICK_SERVER_HTTP_ADDRESS_H_
