#ifndef FAIRPICK_SERVER_RPC_METHOD_H_
#define FAIRPICK_SERVER_RPC_METHOD_H_

#include <functional>
#include <string>
#include <vector>

namespace fairpick {

struct Exchange;

enum class Access { kRead, kWrite };

struct Method {
  std::string name;  // As in the proto.
  Access access;
  std::function<void(const Exchange&)> start;
};

// Every RPC of FairPickService.
std::vector<Method> Methods();

}  // namespace fairpick

#endif  // FAIRPICK_SERVER_RPC_METHOD_H_
