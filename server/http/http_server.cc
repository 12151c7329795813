#include "server/http/http_server.h"

#include <future>
#include <thread>
#include <utility>

#include "absl/strings/numbers.h"
#include "core/base/text.h"
#include "server/http/address.h"
#include "server/http/connection.h"

namespace fairpick {
namespace {

using boost::asio::ip::tcp;

// Throws if OpenSSL refuses something.
boost::asio::ssl::context TlsContextFor(const ServerTls& tls) {
  using boost::asio::ssl::context;
  context made(context::tls_server);
  SSL_CTX_set_min_proto_version(made.native_handle(), TLS1_2_VERSION);
  made.use_certificate_chain(boost::asio::buffer(tls.certificate));
  made.use_private_key(boost::asio::buffer(tls.key), context::pem);
  if (tls.client_authorities.empty()) return made;
  made.add_certificate_authority(boost::asio::buffer(tls.client_authorities));
  made.set_verify_mode(context::verify_peer | context::verify_fail_if_no_peer_cert);
  // Without a name for its sessions, OpenSSL fails a verified client that resumes one.
  constexpr unsigned char kSessions[] = "fairpick";
  SSL_CTX_set_session_id_context(made.native_handle(), kSessions, sizeof kSessions);
  return made;
}

class BeastServer final : public HttpServer {
 public:
  explicit BeastServer(HttpOptions options)
      : port_{.options = std::move(options), .mailbox = std::make_shared<Mailbox>(events_)} {
    port_.on_close = [this] { NoteIfDrained(); };
  }

  absl::Status Start() {
    const HttpOptions& options = port_.options;
    try {
      if (!options.tls.certificate.empty()) port_.tls = TlsContextFor(options.tls);
    } catch (const boost::system::system_error& error) {
      return Invalid("cannot serve HTTPS with this certificate and key: ", error.what());
    }
    if (!Listen(options.listen)) {
      return absl::UnavailableError(absl::StrCat("cannot serve ", options.purpose, " on ",
                                                 Printable(options.listen),
                                                 ": the address is in use or not valid"));
    }
    port_number_ = acceptor_.local_endpoint().port();
    Accept();
    thread_ = std::thread([this] { events_.run(); });
    return absl::OkStatus();
  }

  ~BeastServer() override {
    if (!thread_.joinable()) return;
    port_.mailbox->Post([this] {
      port_.stopping = true;
      acceptor_.close();
      pause_.cancel();
      CloseAll(port_.waiting);
      NoteIfDrained();
    });
    drained_.get_future().wait_for(absl::ToChronoNanoseconds(port_.options.drain_timeout));
    events_.stop();
    thread_.join();
    port_.mailbox->Close();
    CloseAll(port_.waiting);
    CloseAll(port_.serving);
  }

  int port() const override { return port_number_; }

 private:
  static void CloseAll(HttpPort::Connections& connections) {
    while (!connections.empty()) connections.front()->Close();
  }

  bool Listen(const std::string& address) {
    uint32_t port = 0;
    if (address.find(':') == std::string::npos || !absl::SimpleAtoi(PortOf(address), &port) ||
        port > 65'535)
      return false;
    boost::system::error_code error;
    for (const auto& found : tcp::resolver(events_).resolve(HostOf(address), PortOf(address),
                                                            tcp::resolver::passive, error)) {
      try {
        acceptor_ = tcp::acceptor(events_, found.endpoint());
        return true;
      } catch (const boost::system::system_error&) {  // The name may have another address.
      }
    }
    return false;
  }

  void Accept() {
    acceptor_.async_accept([this](boost::system::error_code error, tcp::socket socket) {
      if (port_.stopping) return;
      const auto open = std::ssize(port_.waiting) + std::ssize(port_.serving);
      const bool is_full = error || open >= port_.options.limits.connections;
      const bool has_room = !is_full || !port_.waiting.empty();
      if (is_full && has_room) port_.waiting.front()->Close();
      if (has_room && !error) std::make_shared<HttpConnection>(port_, std::move(socket))->Start();
      // Most likely the process is out of files, and another try at once would fail too.
      if (!error) return Accept();
      pause_.expires_after(std::chrono::milliseconds(10));
      pause_.async_wait([this](boost::system::error_code /*cancelled*/) { Accept(); });
    });
  }

  void NoteIfDrained() {
    if (port_.stopping && port_.serving.empty() && !std::exchange(is_drained_, true))
      drained_.set_value();
  }

  boost::asio::io_context events_{1};
  HttpPort port_;
  // Keeps the thread running while all connections wait for their handlers.
  boost::asio::executor_work_guard<boost::asio::io_context::executor_type> work_{
      events_.get_executor()};
  tcp::acceptor acceptor_{events_};
  boost::asio::steady_timer pause_{events_};
  int port_number_ = 0;
  bool is_drained_ = false;
  std::promise<void> drained_;
  std::thread thread_;
};

}  // namespace

absl::StatusOr<std::unique_ptr<HttpServer>> HttpServer::Start(HttpOptions options) {
  auto server = std::make_unique<BeastServer>(std::move(options));
  if (absl::Status status = server->Start(); !status.ok()) return status;
  return server;
}

}  // namespace fairpick
