# One library per folder, each linked to the folders it may include.

# Highway includes these files again for each instruction set.
set_source_files_properties(metric/codes.cc metric/kernels.cc metric/vector_kernels.cc
                            search/kernels.cc sketch/nearness.cc
                            PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)

fairpick_library(base
  SOURCES base/aligned.cc base/text.cc
  LINKS absl::statusor absl::strings PkgConfig::libutf8proc)

fairpick_library(metric
  SOURCES metric/ball_sets.cc metric/codes.cc metric/kernels.cc metric/point_set.cc
          metric/space.cc metric/vector_kernels.cc
  LINKS fairpick::base absl::span hwy::hwy)
# Nothing reads errno, and setting it keeps square roots out of line.
target_compile_options(fairpick_metric PRIVATE -fno-math-errno)

fairpick_library(model
  SOURCES model/apportion.cc model/attributes.cc model/config.cc model/element.cc
          model/fairness.cc model/patch.cc model/request.cc model/rules.cc model/summary.cc
          model/targets.cc model/update.cc
  LINKS fairpick::base fairpick::metric absl::function_ref absl::time)

fairpick_library(codec
  SOURCES codec/codec.cc codec/model_codec.cc
  LINKS fairpick::model absl::function_ref)

fairpick_library(hold
  SOURCES hold/attribute_index.cc hold/batch_pool.cc hold/census.cc hold/element_list.cc
          hold/filter.cc hold/group_limit.cc hold/takedowns.cc hold/timeline.cc
  LINKS fairpick::codec absl::flat_hash_map absl::flat_hash_set)

fairpick_library(audience
  SOURCES audience/audience.cc audience/history.cc audience/ledger.cc
  LINKS fairpick::hold)

fairpick_library(guess
  SOURCES guess/scale.cc
  LINKS fairpick::model)

fairpick_library(sketch
  SOURCES sketch/cell.cc sketch/centre_table.cc sketch/cohort.cc
          sketch/element_store.cc sketch/filing.cc sketch/grid_tracker.cc sketch/groups.cc
          sketch/id_index.cc sketch/insert_tracker.cc sketch/nearness.cc sketch/net.cc
          sketch/push_counter.cc sketch/save.cc sketch/sizing.cc sketch/sketch.cc sketch/snapshot.cc
          sketch/top_scored.cc sketch/upkeep.cc sketch/window_tracker.cc
  LINKS fairpick::hold fairpick::guess absl::function_ref absl::inlined_vector absl::node_hash_map)

fairpick_library(window
  SOURCES window/chunk.cc window/kept_window.cc window/position_index.cc window/save.cc
          window/segment.cc window/slab.cc window/snapshot.cc window/update.cc
  LINKS fairpick::hold)

fairpick_library(index
  SOURCES index/clusters.cc index/code_table.cc index/partitions.cc index/upkeep.cc
  LINKS fairpick::hold)

fairpick_library(search
  SOURCES search/arrange.cc search/budget_search.cc search/constraint.cc search/coverage.cc
          search/deadlines.cc search/farthest_first.cc search/greedy.cc search/kernels.cc
          search/linear_program.cc search/maximize_score.cc search/page_maker.cc search/points.cc
          search/quotas.cc search/refine.cc search/row_cache.cc search/scan.cc
          search/scan_and_search.cc search/selection.cc search/spread.cc search/subset.cc
          search/tabu_search.cc search/top_page.cc
  LINKS fairpick::model absl::flat_hash_map absl::function_ref absl::inlined_vector)

# Their inner loops call many small functions, which -O2 leaves out of line. GCC 14 then takes
# the spare room of an InlinedVector for uninitialized data.
if(NOT FAIRPICK_SANITIZE)
  foreach(hot IN ITEMS fairpick_index fairpick_search fairpick_sketch fairpick_window)
    target_compile_options(${hot} PRIVATE $<$<CONFIG:Release>:-O3>
      $<$<CXX_COMPILER_ID:GNU>:--param=inline-unit-growth=200 --param=max-inline-insns-auto=100
        -Wno-maybe-uninitialized>)
  endforeach()
endif()

fairpick_library(paper
  SOURCES paper/intersection.cc paper/post_process.cc paper/swap.cc
  LINKS fairpick::search fairpick::guess)

fairpick_library(retrieve
  SOURCES retrieve/draft.cc retrieve/fit.cc retrieve/gains.cc
          retrieve/listing.cc retrieve/named_ids.cc retrieve/pins.cc retrieve/plan.cc
          retrieve/pricing.cc retrieve/probe.cc retrieve/retrieve.cc retrieve/row_source.cc
          retrieve/rule_rows.cc retrieve/rule_values.cc retrieve/score_range.cc retrieve/scorer.cc
          retrieve/shares.cc retrieve/shortfalls.cc retrieve/shortlist.cc retrieve/sieve.cc
          retrieve/unknown.cc
  LINKS fairpick::audience fairpick::index fairpick::search)

fairpick_library(solve
  SOURCES solve/best_scores.cc solve/choose.cc solve/cover.cc solve/explain.cc solve/joint.cc
          solve/mean_distance.cc solve/most_diverse.cc solve/order.cc solve/problem.cc
          solve/relevant_page.cc solve/solver.cc solve/steady.cc
  LINKS fairpick::retrieve fairpick::paper)

add_library(fairpick_core INTERFACE)
add_library(fairpick::core ALIAS fairpick_core)
set_target_properties(fairpick_core PROPERTIES EXPORT_NAME core)
target_link_libraries(fairpick_core INTERFACE fairpick::sketch fairpick::solve fairpick::window)
fairpick_publish_headers(core sketch/sketch.h solve/joint.h solve/solver.h window/kept_window.h
  RELEASED ${PROJECT_SOURCE_DIR}/cmake/released_headers.txt)
