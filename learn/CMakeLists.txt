# libbitquilt-learn, static and shared.
find_package(Threads REQUIRED)
find_path(LMDB_INCLUDE_DIR lmdb.h REQUIRED)
find_library(LMDB_LIBRARY lmdb REQUIRED)

# A folder includes only the folders listed before it.
add_library(bitquilt_learn_objects OBJECT
  base/error.c base/memory.c base/options.c base/tasks.c
  binarize/luma.c binarize/otsu.c
  glyphs/find_glyphs.c glyphs/find_marks.c glyphs/find_matches.c
  count/pieces.c count/records.c count/samples.c count/survey_plain.c count/survey_quadtree.c
  store/block.c store/compact.c store/database.c store/folder.c store/images.c store/merge.c store/merger.c
  store/runs.c store/scan.c store/seal.c store/state.c store/store.c store/writer.c
  corpus/budget.c corpus/counter.c corpus/sort.c corpus/tally.c
  prune/candidates.c prune/inherit.c prune/rank.c
  pages/page_sample.c
  shapes/choose.c shapes/filters.c shapes/halves.c shapes/round.c shapes/shapes.c shapes/sheets.c
  shapes/statistics.c
  codes/huffman.c codes/tables.c
  models/base_priors.c models/descent.c models/network.c models/priors.c models/tuning.c
  dictionary/builder.c dictionary/from_store.c
  continuous/trainer.c
  labels/fit.c labels/pool.c labels/trainer.c
  cluster/gather.c cluster/membership.c cluster/spread.c)
set_target_properties(bitquilt_learn_objects PROPERTIES C_VISIBILITY_PRESET hidden POSITION_INDEPENDENT_CODE ON)
target_include_directories(bitquilt_learn_objects PRIVATE include ${PROJECT_SOURCE_DIR}
                           ${PROJECT_SOURCE_DIR}/codec/include)
target_include_directories(bitquilt_learn_objects SYSTEM PRIVATE ${LMDB_INCLUDE_DIR})
target_compile_definitions(bitquilt_learn_objects PRIVATE _DEFAULT_SOURCE _FILE_OFFSET_BITS=64)
bitquilt_strict(bitquilt_learn_objects)
bitquilt_use_threads(bitquilt_learn_objects)

add_library(bitquilt_learn_static STATIC $<TARGET_OBJECTS:bitquilt_learn_objects>)
add_library(bitquilt_learn_shared SHARED $<TARGET_OBJECTS:bitquilt_learn_objects>)
foreach(library bitquilt_learn_static bitquilt_learn_shared)
  set_target_properties(${library} PROPERTIES OUTPUT_NAME bitquilt-learn)
  target_include_directories(${library} PUBLIC $<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}/include>
                             $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/codec/include>)
  target_link_libraries(${library} PRIVATE ${LMDB_LIBRARY} Threads::Threads m)
endforeach()
target_link_libraries(bitquilt_learn_static PUBLIC bitquilt_static)

# The learner uses functions that the shared codec hides, so it carries its own copy and exports none of it.
target_link_libraries(bitquilt_learn_shared PRIVATE bitquilt_static INTERFACE bitquilt_shared)
if(APPLE)
  target_link_options(bitquilt_learn_shared PRIVATE LINKER:-exported_symbol,_bql_*)
else()
  target_link_options(bitquilt_learn_shared PRIVATE LINKER:--exclude-libs,ALL)
endif()
set_target_properties(bitquilt_learn_shared PROPERTIES VERSION ${PROJECT_VERSION}
                      SOVERSION ${PROJECT_VERSION_MAJOR})
