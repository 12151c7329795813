fairpick_library(client
  SOURCES client.cc connection.cc pusher.cc
  LINKS fairpick::proto absl::statusor absl::time absl::function_ref absl::str_format)
fairpick_publish_headers(client client.h)
