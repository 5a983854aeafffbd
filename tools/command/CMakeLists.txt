# The bitquilt command: a file or folder for each subcommand, and in shared/ what several of them use.
option(BITQUILT_MPI "Let count, build and train run on a cluster (needs MPI)" OFF)

find_package(PNG REQUIRED)
find_package(ZLIB REQUIRED)

# What any program of the project needs: arguments, messages, lists of files, and imageio.
add_library(bitquilt_tools STATIC
  shared/cli/arguments.c shared/cli/characters.c shared/cli/json.c shared/cli/messages.c shared/cli/numbers.c
  shared/cli/progress.c shared/cli/threads.c
  shared/files/identity.c shared/files/rehearsal.c shared/files/walk.c)
target_link_libraries(bitquilt_tools PUBLIC bitquilt_imageio)
bitquilt_strict(bitquilt_tools)
bitquilt_use_threads(bitquilt_tools)

# What the subcommands that learn share. The learner's benchmark uses it too.
add_library(bitquilt_learning STATIC
  shared/cluster/launch.c
  shared/corpus/allowance.c shared/corpus/image_ids.c shared/corpus/list_text.c shared/corpus/names.c
  shared/corpus/pages.c shared/corpus/path_list.c shared/corpus/skipping.c shared/corpus/stored_pages.c
  shared/learning/building.c shared/learning/counting.c shared/learning/network_disks.c shared/learning/stores.c)
target_link_libraries(bitquilt_learning PUBLIC bitquilt_tools)
bitquilt_strict(bitquilt_learning)
if(BITQUILT_MPI)
  find_package(MPI REQUIRED COMPONENTS C)
  target_sources(bitquilt_learning PRIVATE shared/cluster/cluster_mpi.c)
  target_link_libraries(bitquilt_learning PRIVATE MPI::MPI_C)
else()
  target_sources(bitquilt_learning PRIVATE shared/cluster/cluster_none.c)
endif()

add_executable(bitquilt main.c
  shared/coding/batch.c shared/coding/coded_reader.c shared/coding/damage.c shared/coding/folders.c
  shared/coding/encode_pages.c shared/coding/heap.c shared/coding/original.c shared/coding/plan.c
  shared/coding/settings.c
  shared/testing/measure.c shared/testing/overlap.c shared/testing/test_set.c
  encode/compare.c encode/encode.c encode/exact.c encode/image.c encode/loss.c
  decode/choose_format.c decode/decode.c decode/exact.c decode/page_range.c decode/pages.c
  decode/stand_in.c
  verify.c
  info/info.c info/item_text.c info/json.c info/label_map.c info/labels.c info/map.c info/picture.c
  info/sheet.c info/store_info.c info/survey.c info/text.c
  train/gains.c train/label_poll.c train/label_training.c train/lessons.c train/tone_training.c train/train.c
  count.c merge.c build.c dump.c
  study/command_line.c study/study.c
  study/measure/frequencies.c study/measure/peers.c study/measure/statistics.c study/measure/sweeps.c
  study/measure/trial.c
  study/report/gallery.c study/report/plot.c study/report/report.c study/report/results.c
  study/report/sections.c study/report/table.c)
set_target_properties(bitquilt PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
target_link_libraries(bitquilt PRIVATE bitquilt_learning bitquilt_static PNG::PNG ZLIB::ZLIB m)
bitquilt_strict(bitquilt)

# The guard against a damaged store needs --wrap, which the linkers of ELF systems have and Apple's lacks.
if(CMAKE_EXECUTABLE_FORMAT STREQUAL "ELF")
  target_sources(bitquilt PRIVATE shared/learning/crash_guard.c)
  target_include_directories(bitquilt SYSTEM PRIVATE ${LMDB_INCLUDE_DIR})
  foreach(function mdb_env_open mdb_txn_begin mdb_txn_commit mdb_txn_abort)
    target_link_options(bitquilt PRIVATE LINKER:--wrap=${function})
  endforeach()
endif()
