fairpick_library(metric
  SOURCES metric/ball_sets.cc metric/kernels.cc metric/point_set.cc metric/space.cc
  LINKS absl::span hwy::hwy)
# Nothing reads errno, and setting it keeps square roots out of line.
target_compile_options(fairpick_metric PRIVATE -fno-math-errno)

fairpick_library(model
  SOURCES apportion.cc codec.cc config.cc element.cc fairness.cc model_codec.cc request.cc text.cc
  LINKS fairpick::metric absl::statusor absl::strings absl::time)

fairpick_library(sketch
  SOURCES sketch/anchor_table.cc sketch/census.cc sketch/element_store.cc sketch/id_index.cc
          sketch/insert_tracker.cc sketch/leaders.cc sketch/net.cc
          sketch/save.cc sketch/scale.cc sketch/sketch.cc
          sketch/snapshot.cc sketch/timeline.cc sketch/window_tracker.cc
  LINKS fairpick::model absl::flat_hash_map absl::flat_hash_set absl::function_ref)

fairpick_library(solve
  SOURCES solve/board.cc solve/board_kernels.cc solve/farthest_first.cc solve/intersection.cc
          solve/joint.cc solve/order.cc solve/points.cc solve/post_process.cc solve/problem.cc
          solve/quotas.cc solve/refine.cc solve/relevance.cc solve/row_cache.cc solve/shortlist.cc
          solve/solver.cc solve/swap.cc
  LINKS fairpick::sketch)

add_library(fairpick_core INTERFACE)
add_library(fairpick::core ALIAS fairpick_core)
set_target_properties(fairpick_core PROPERTIES EXPORT_NAME core)
target_link_libraries(fairpick_core INTERFACE fairpick::solve)
fairpick_publish_headers(core)
