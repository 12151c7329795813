#include "server/streams/aliases.h"

#include <algorithm>

#include "core/base/status_macros.h"
#include "core/base/text.h"
#include "server/streams/when_all.h"

namespace fairpick {
namespace {

constexpr Micros kLongestMove = 30'000'000;
constexpr Micros kDeadAfter = 2 * kLongestMove;  // The nodes' clocks may differ.
constexpr int kMostAliases = 100;

using StreamOr = absl::StatusOr<std::shared_ptr<Stream>>;

absl::Status NameIsTaken(const std::string& alias) {
  return absl::AlreadyExistsError(
      absl::StrCat("alias is ", Quote(alias), ", but a stream has that name"));
}

// Takes its end of a link from the stream that an alias has left. If that fails the link is dead.
void Unlink(Registry& registry, const std::string& alias, const std::optional<AliasLink>& to,
            const std::function<void()>& then) {
  if (!to) return then();
  const auto without = [from = AliasLink{alias, to->made_at}](Config config) {
    std::erase(config.aliases, from);
    return config;
  };
  registry.Find(to->name, [=](const StreamOr& stream) {
    stream.ok()
        ? (*stream)->Reconfigure(without, [then](const absl::Status& /*status*/) { then(); })
        : then();
  });
}

// Makes the alias or moves it, once the stream has the link.
void Point(Registry& registry, const std::string& alias, const AliasLink& to,
           const DoneStatus& done) {
  const auto previous = std::make_shared<std::optional<AliasLink>>();
  const auto move = [=, &registry](Config config) -> absl::StatusOr<Config> {
    if (!config.alias_for) return NameIsTaken(alias);
    if (registry.runtime().clock() - to.made_at > kLongestMove)
      return absl::UnavailableError("the alias took too long to move");
    if (config.alias_for != to) *previous = std::exchange(config.alias_for, to);
    return config;
  };
  const auto finish = [=, &registry](const absl::Status& status) {
    if (absl::IsNotFound(status)) return Point(registry, alias, to, done);  // It was just deleted.
    if (absl::IsUnavailable(status)) return done(status);                   // It may have moved.
    Unlink(registry, alias, status.ok() ? *previous : to, [=] { done(status); });
  };
  const Config record{
      .name = alias, .dimension = 1, .fairness = {.k = 1}, .keep = Keep::kAll, .alias_for = to};
  registry.Create(record, [=](const StreamOr& stream) {
    if (stream.ok()) return (*stream)->Reconfigure(move, finish);
    finish(absl::IsAlreadyExists(stream.status()) ? NameIsTaken(alias) : stream.status());
  });
}

}  // namespace

void FindNamed(Registry& registry, const std::string& name, Micros max_staleness,
               const Done<NamedStream>& done) {
  registry.FindRecent(name, max_staleness, [=, &registry](const StreamOr& found) {
    if (!found.ok()) return done(found.status());
    const std::optional<AliasLink> link = (*found)->config()->alias_for;
    if (!link) return done(NamedStream{*found});
    registry.FindRecent(
        link->name, max_staleness, [=, &registry, alias = *found](const StreamOr& stream) {
          if (stream.ok() && !(*stream)->config()->alias_for)
            return done(NamedStream{*stream, alias});
          if (!stream.ok() && !absl::IsNotFound(stream.status())) return done(stream.status());
          // The stream is gone, so the alias has moved on.
          alias->Revalidate([=, &registry](const absl::Status& status) {
            const bool is_broken =
                status.ok() && max_staleness == 0 && alias->config()->alias_for == link;
            is_broken ? done(DoesNotExist(name)) : FindNamed(registry, name, 0, done);
          });
        });
  });
}

void SetAlias(Registry& registry, const std::string& alias, const std::string& stream,
              const DoneStatus& done) {
  const AliasLink to{stream, registry.runtime().clock()};
  const auto with_link = [=](Config config) -> absl::StatusOr<Config> {
    if (config.alias_for) return Invalid("stream is ", Quote(stream), ", which is an alias itself");
    config.aliases.push_back({alias, to.made_at});
    FAIRPICK_RETURN_IF_ERROR(
        CheckRange("the number of aliases", std::ssize(config.aliases), 1, kMostAliases));
    return config;
  };
  registry.Find(stream, [=, &registry](const StreamOr& found) {
    if (!found.ok()) return done(found.status());
    (*found)->Reconfigure(with_link, [=, &registry](const absl::Status& status) {
      status.ok() ? Point(registry, alias, to, done) : done(status);
    });
  });
}

void DeleteNamed(Registry& registry, const std::string& name, const DoneStatus& done) {
  registry.Find(name, [=, &registry](const StreamOr& found) {
    if (!found.ok()) return done(found.status());
    const std::shared_ptr<Stream>& stream = *found;
    const std::vector<AliasLink> links = stream->config()->aliases;
    const auto deleted = [=, &registry](const absl::Status& status) {
      status.ok() ? Unlink(registry, name, stream->config()->alias_for, [=] { done(status); })
                  : done(status);
    };
    if (links.empty()) return registry.Delete(stream, {}, deleted);
    const Micros now = registry.runtime().clock();
    const auto find_if_dead = [&](size_t i, const Done<AliasLink>& dead) {
      registry.Find(links[i].name, [=, link = links[i]](const StreamOr& alias) {
        if (!alias.ok() && !absl::IsNotFound(alias.status())) return dead(alias.status());
        const bool points_here =
            alias.ok() && (*alias)->config()->alias_for == AliasLink{name, link.made_at};
        dead(points_here || now - link.made_at < kDeadAfter ? AliasLink() : link);
      });
    };
    WhenAll<AliasLink>(links.size(), find_if_dead, [=, &registry](const auto& dead) {
      dead.ok() ? registry.Delete(stream, *dead, deleted) : done(dead.status());
    });
  });
}

}  // namespace fairpick
