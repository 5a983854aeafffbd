# For codec/CMakeLists.txt: sets `shipped` to a C file that embed.c writes, with the dictionaries as expanded arrays.
if(BITQUILT_DICTIONARIES)
  # Oldest first. The first is also the choice for an image that shows too little.
  foreach(name photo scan mask slice halftone tone labels)
    list(APPEND shipped_arguments ${name} ${CMAKE_CURRENT_LIST_DIR}/${name}.bqd)
    list(APPEND shipped_files ${CMAKE_CURRENT_LIST_DIR}/${name}.bqd)
  endforeach()
endif()

set(embed_sources ${CMAKE_CURRENT_LIST_DIR}/embed.c base/bytes.c base/checksum_kernel.c base/memory.c
                  dictionary/open.c dictionary/expand_codebook.c dictionary/expand_small_codes.c
                  dictionary/shape_section.c dictionary/shape_set.c canvas/shape.c canvas/shape_kernel.c
                  entropy/probability.c base/cpu.c)
if(CMAKE_CROSSCOMPILING)
  find_program(BITQUILT_HOST_CC NAMES cc gcc clang REQUIRED NO_CMAKE_FIND_ROOT_PATH)
  set(embed ${CMAKE_CURRENT_BINARY_DIR}/embed)
  add_custom_command(OUTPUT ${embed}
                     COMMAND ${BITQUILT_HOST_CC} -std=c11 -O1 -I${root} -Iinclude ${embed_sources} -o ${embed}
                     DEPENDS ${embed_sources} WORKING_DIRECTORY ${CMAKE_CURRENT_SOURCE_DIR} VERBATIM)
else()
  set(embed bitquilt_embed)
  add_executable(bitquilt_embed ${embed_sources})
  target_include_directories(bitquilt_embed PRIVATE include ${root})
  target_compile_options(bitquilt_embed PRIVATE -UBQ_HAVE_AVX2_BUILD) # it has the plain kernels alone
  bitquilt_strict(bitquilt_embed)
endif()

set(shipped ${CMAKE_CURRENT_BINARY_DIR}/shipped.c)
add_custom_command(OUTPUT ${shipped} COMMAND ${embed} ${shipped} ${shipped_arguments}
                   DEPENDS ${embed} ${shipped_files} VERBATIM)
# It is megabytes of constants, which neither sanitizers nor debuggers have a use for.
set_source_files_properties(${shipped} PROPERTIES COMPILE_OPTIONS "-O0;-g0;-fno-sanitize=all")
