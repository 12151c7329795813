#include "server/rpc/audience.h"

#include <algorithm>

#include "absl/strings/escaping.h"
#include "core/base/status_macros.h"
#include "core/base/text.h"

namespace fairpick {
namespace {

constexpr int kDefaultValuesPerPage = 1'000;
constexpr int kMostValuesPerPage = 10'000;

using Pieces = std::vector<std::pair<Audience::Piece, Part>>;

void AdoptFrom(size_t next, const std::shared_ptr<const Pieces>& pieces,
               const std::shared_ptr<Stream>& stream, const DoneStatus& done) {
  if (next == pieces->size()) return done(absl::OkStatus());
  const auto& [kind, part] = (*pieces)[next];
  const auto bytes = std::make_shared<std::string>(part.read().value_or(""));
  stream->Commit(
      [bytes, kind = kind](const Config& /*config*/) {
        return Change{Change::Adopt{kind, *bytes}};
      },
      [=](const absl::StatusOr<Receipt>& receipt) {
        receipt.ok() ? AdoptFrom(next + 1, pieces, stream, done) : done(receipt.status());
      });
}

void Fill(const Standing& standing, v1::Standing& proto) {
  proto.set_exposure(standing.exposure);
  proto.set_share(standing.share);
  proto.set_floor(standing.floor);
  proto.set_cap(standing.cap);
  proto.set_on_track(standing.on_track);
}

// Values go by a key: their target's position as one digit, and their text. A token is the last
// one.
v1::GetExposureResponse PageOf(Audience::Report report, const std::string& after, int size) {
  v1::GetExposureResponse response;
  response.set_impressions(report.impressions);
  response.set_not_held(report.not_held);
  std::string last_key;
  for (int number = 0; number < std::ssize(report.targets); ++number) {
    auto& [target, entries] = report.targets[number];
    std::ranges::sort(entries, {}, &Ledger::Entry::value);
    for (const Ledger::Entry& entry : entries) {
      std::string key = absl::StrCat(number, entry.value);
      if (key <= after) continue;
      if (response.values_size() == size) {
        response.set_next_page_token(absl::WebSafeBase64Escape(last_key));
        return response;
      }
      last_key = std::move(key);
      v1::ValueExposure& value = *response.add_values();
      value.set_target(number);
      value.set_attribute(target->attribute);
      value.set_value(entry.value);
      value.set_price(entry.price);
      Fill(entry.current, *value.mutable_current());
      if (report.has_last_period) Fill(entry.last, *value.mutable_last());
    }
  }
  return response;
}

}  // namespace

absl::Status RecordImpressions(const Exchange& exchange,
                               const Received<v1::RecordImpressionsRequest>& request) {
  using Views = std::vector<absl::string_view>;
  const auto source =
      [request, ids = std::make_shared<Views>(request->ids().begin(), request->ids().end()),
       users = std::make_shared<Views>(request->users().begin(), request->users().end())](
          const Config& /*config*/) {
        return Change{Change::Impress{{*ids, request->places(), *users}},
                      {request->producer().id(), request->producer().sequence()}};
      };
  exchange.WithStream(request->stream(),
                      [source, call = exchange.call](const auto& stream, const auto& failed) {
                        stream->Commit(source, [=](const absl::StatusOr<Receipt>& receipt) {
                          if (!receipt.ok()) return failed(receipt.status());
                          v1::RecordImpressionsResponse response;
                          response.set_not_held(receipt->not_held);
                          response.set_duplicate(receipt->duplicate);
                          call->Respond(response);
                        });
                      });
  return absl::OkStatus();
}

absl::Status UpdateUser(const Exchange& exchange, const Received<v1::UpdateUserRequest>& request) {
  const auto hide = std::make_shared<std::vector<absl::string_view>>(request->hide().begin(),
                                                                     request->hide().end());
  const auto source = [request, hide](const Config& /*config*/) {
    return Change{Change::UpdateUser{request->user(), request->forget(), *hide}};
  };
  exchange.WithStream(
      request->stream(), [source, call = exchange.call](const auto& stream, const auto& failed) {
        stream->Commit(source, [=](const absl::StatusOr<Receipt>& receipt) {
          receipt.ok() ? call->Respond(v1::UpdateUserResponse()) : failed(receipt.status());
        });
      });
  return absl::OkStatus();
}

absl::Status GetExposure(const Exchange& exchange,
                         const Received<v1::GetExposureRequest>& request) {
  if (request->page_size() < 0)
    return Invalid("page_size is ", request->page_size(), ", must not be negative");
  const int size = request->page_size() == 0 ? kDefaultValuesPerPage
                                             : std::min(request->page_size(), kMostValuesPerPage);
  std::string after;
  if (!absl::WebSafeBase64Unescape(request->page_token(), &after))
    return Invalid("page_token ", Quote(request->page_token()), " is not from GetExposure");
  const auto read = [=, call = exchange.call](const auto& pool, Cancelled /*stop*/) -> Task {
    return [call, response = PageOf(pool->audiences[0]->ReportOn(*pool->elements, pool->now()),
                                    after, size)] { call->Respond(response); };
  };
  exchange.WithStream(request->stream(), [=](const auto& stream, const auto& failed) {
    exchange.WithPool(stream, "GetExposure", failed, read);
  });
  return absl::OkStatus();
}

void WithAudience(
    const Exchange& exchange, const std::string& name,
    const std::function<void(const std::shared_ptr<const Audience>&, const AudienceConfig&)>& use) {
  exchange.WithStream(name, [=](const auto& stream, const auto& failed) {
    exchange.WithPool(
        stream, "copy_impressions_from", failed,
        [use, config = stream->config()](const auto& pool, Cancelled /*stop*/) -> Task {
          return std::bind_front(use, pool->audiences[0], config->audience);
        });
  });
}

absl::Status CheckHasRoomFor(const AudienceConfig& source, const AudienceConfig& own) {
  const bool loses_views = (source.max_views || source.seen_for) && !own.max_views && !own.seen_for;
  if (!loses_views && (source.targets.empty() || !own.targets.empty())) return absl::OkStatus();
  return absl::FailedPreconditionError(absl::StrCat(
      "copy_impressions_from names a stream with ", loses_views ? "max_views" : "targets",
      "; set that on this stream too, or what was counted for it would be lost"));
}

void CopyAudience(const Audience& source, const std::shared_ptr<Stream>& stream,
                  const DoneStatus& done) {
  AdoptFrom(0, std::make_shared<Pieces>(source.Pieces()), stream, done);
}

}  // namespace fairpick
