#ifndef FAIRPICK_SERVER_TLS_H_
#define FAIRPICK_SERVER_TLS_H_

#include <string>

namespace fairpick {

// PEM text. Without a certificate there is no TLS; with `client_authorities`, clients need one too.
struct ServerTls {
  std::string certificate;
  std::string key;
  std::string client_authorities;
};

}  // namespace fairpick

#endif  // FAIRPICK_SERVER_TLS_H_
