#ifndef FAIRPICK_SERVER_RPC_CANONICAL_H_
#define FAIRPICK_SERVER_RPC_CANONICAL_H_

#include <string>

#include "google/protobuf/io/coded_stream.h"
#include "google/protobuf/io/zero_copy_stream_impl_lite.h"
#include "google/protobuf/message.h"

namespace fairpick {

// A message's bytes, with maps in the order of their keys.
inline std::string CanonicalBytes(const google::protobuf::Message& message) {
  std::string bytes;
  {
    google::protobuf::io::StringOutputStream stream(&bytes);
    google::protobuf::io::CodedOutputStream out(&stream);
    out.SetSerializationDeterministic(true);
    message.SerializeToCodedStream(&out);
  }
  return bytes;
}

}  // namespace fairpick

#endif  // FAIRPICK_SERVER_RPC_CANONICAL_H_
