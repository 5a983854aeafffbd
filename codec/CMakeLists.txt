# libbitquilt, static and shared. Every .c file under this folder is part of it, and its name says how:
#   encode*.c, find_*.c   only an encoder needs it
#   *_kernel.c            compiled as plain C and, on x86-64, again for AVX2
#   *_avx2.c              compiled for AVX2 alone
cmake_path(GET CMAKE_CURRENT_SOURCE_DIR PARENT_PATH root)
file(GLOB_RECURSE sources CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} *.c)
if(BITQUILT_DECODER_ONLY)
  list(FILTER sources EXCLUDE REGEX "/(encode|find_)[^/]*$")
endif()

include(${root}/dicts/shipped.cmake)

# Wrapper files give the kernels' second build names of its own. base/cpu.c checks for each of these extensions.
set(avx2_sources "")
foreach(source IN LISTS sources)
  string(REGEX REPLACE "^(.*)_kernel.c$" "${CMAKE_CURRENT_BINARY_DIR}/\\1_avx2.c" twin ${source})
  if(NOT twin STREQUAL source)
    file(CONFIGURE OUTPUT ${twin} CONTENT "#include \"codec/${source}\" /* NOLINT(bugprone-suspicious-include) */\n")
  endif()
  if(BITQUILT_HAS_AVX2_BUILD AND twin MATCHES "_avx2.c$")
    list(APPEND avx2_sources ${twin})
  endif()
endforeach()
list(FILTER sources EXCLUDE REGEX "_avx2.c$")
# The tuning drops the clearing of a register before each bit count, which only old Intel CPUs gain from.
set_source_files_properties(${avx2_sources} PROPERTIES COMPILE_DEFINITIONS BQ_BUILD_AVX2
                            COMPILE_OPTIONS "-mavx2;-mbmi;-mbmi2;-mlzcnt;-mmovbe;-mpopcnt;-mtune=znver2;${BITQUILT_AVX2_FIXES}")

function(bitquilt_add_objects target)
  add_library(${target} OBJECT ${sources} ${avx2_sources} ${shipped})
  set_target_properties(${target} PROPERTIES C_VISIBILITY_PRESET hidden POSITION_INDEPENDENT_CODE ON)
  target_include_directories(${target} PRIVATE include ${root})
  target_compile_definitions(${target} PRIVATE BQ_HAS_ENCODER=$<NOT:$<BOOL:${BITQUILT_DECODER_ONLY}>> ${ARGN})
  bitquilt_strict(${target})
  bitquilt_use_threads(${target})
endfunction()

bitquilt_add_objects(bitquilt_objects)
add_library(bitquilt_static STATIC $<TARGET_OBJECTS:bitquilt_objects>)
if(WIN32) # where the marks for export would leak from a static library into its user's program
  bitquilt_add_objects(bitquilt_exporting_objects BQ_BUILDING_LIBRARY)
  add_dependencies(bitquilt_exporting_objects bitquilt_objects)
endif()
add_library(bitquilt_shared SHARED $<TARGET_OBJECTS:bitquilt$<$<BOOL:${WIN32}>:_exporting>_objects>)
set_target_properties(bitquilt_shared PROPERTIES VERSION ${PROJECT_VERSION} SOVERSION ${PROJECT_VERSION_MAJOR})
foreach(library bitquilt_static bitquilt_shared)
  set_target_properties(${library} PROPERTIES OUTPUT_NAME bitquilt)
  target_include_directories(${library} PUBLIC $<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}/include>)
  bitquilt_use_threads(${library})
endforeach()
