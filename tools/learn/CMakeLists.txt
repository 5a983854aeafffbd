# The commands that count and build. The study and the benchmarks use the same library.
option(BITQUILT_MPI "Let count, build and train run on a cluster (needs MPI)" OFF)

find_path(NETTLE_INCLUDE_DIR nettle/sha2.h REQUIRED)
find_library(NETTLE_LIBRARY nettle REQUIRED)

add_library(bitquilt_learn_commands STATIC
  build_command.c count_command.c dump_command.c merge_command.c train_command.c store_info.c
  building.c counting.c crash_guard.c stores.c tone_training.c
  corpus/allowance.c corpus/image_ids.c corpus/names.c corpus/pages.c corpus/skipping.c)
target_include_directories(bitquilt_learn_commands SYSTEM PRIVATE ${NETTLE_INCLUDE_DIR})
target_link_libraries(bitquilt_learn_commands PUBLIC bitquilt_tools PRIVATE ${NETTLE_LIBRARY})
bitquilt_strict(bitquilt_learn_commands)
bitquilt_use_openmp(bitquilt_learn_commands)

if(BITQUILT_MPI)
  find_package(MPI REQUIRED COMPONENTS C)
  target_sources(bitquilt_learn_commands PRIVATE cluster_mpi.c)
  target_link_libraries(bitquilt_learn_commands PRIVATE MPI::MPI_C)
else()
  target_sources(bitquilt_learn_commands PRIVATE cluster_none.c)
endif()

target_link_libraries(bitquilt PRIVATE bitquilt_learn_commands)

if(BITQUILT_BENCHMARK)
  find_library(JBIG_LIBRARY jbig REQUIRED)
  add_executable(bitquilt-count-baseline benchmark/baselines.c)
  set_target_properties(bitquilt-count-baseline PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
  target_link_libraries(bitquilt-count-baseline PRIVATE bitquilt_learn_commands ${JBIG_LIBRARY})
  bitquilt_strict(bitquilt-count-baseline)
endif()
