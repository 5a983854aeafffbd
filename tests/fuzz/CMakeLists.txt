# bitquilt_fuzz_target(NAME [libraries...]) builds NAME_fuzz.c, which defines LLVMFuzzerTestOneInput(), as
#   NAME_replay  a test that runs every file of NAME_corpus/: the seeds, and what fuzzing has found
#   NAME_fuzz    the fuzzer itself, with -DBITQUILT_FUZZ=ON; run.sh builds and runs it
function(bitquilt_fuzz_target name)
  set(programs ${name}_replay)
  add_executable(${name}_replay ${name}_fuzz.c replay.c)
  add_test(NAME ${name}_replay COMMAND ${name}_replay ${CMAKE_CURRENT_SOURCE_DIR}/${name}_corpus)
  if(BITQUILT_FUZZ)
    list(APPEND programs ${name}_fuzz)
    add_executable(${name}_fuzz ${name}_fuzz.c)
    target_link_options(${name}_fuzz PRIVATE -fsanitize=fuzzer)
  endif()
  foreach(program ${programs})
    target_include_directories(${program} PRIVATE ${PROJECT_SOURCE_DIR} ${PROJECT_SOURCE_DIR}/tests)
    target_compile_definitions(${program} PRIVATE _POSIX_C_SOURCE=200809L)
    target_link_libraries(${program} PRIVATE ${ARGN})
  endforeach()
endfunction()

if(BITQUILT_TOOLS)
  bitquilt_fuzz_target(pnm bitquilt_tools)
endif()
bitquilt_fuzz_target(bq codec_test_support -Wl,--wrap=bq_tile_checksum,--wrap=bq_frame_checksum)
bitquilt_fuzz_target(bqd codec_test_support)
