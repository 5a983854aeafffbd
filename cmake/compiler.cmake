# The language level, warnings and sanitizers that every target shares.
set(CMAKE_C_STANDARD 11)
set(CMAKE_C_STANDARD_REQUIRED ON)
set(CMAKE_C_EXTENSIONS OFF)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)

if(BITQUILT_THREADS)
  find_package(Threads)
endif()
if(NOT CMAKE_USE_PTHREADS_INIT)
  set(BITQUILT_THREADS OFF)
endif()

# The learner and the tests call the codec's kernels too, so every target is told whether they have a second build.
if(CMAKE_SYSTEM_PROCESSOR MATCHES "^(x86_64|AMD64|amd64)$" AND CMAKE_SIZEOF_VOID_P EQUAL 8
   AND NOT CMAKE_OSX_ARCHITECTURES MATCHES "arm64")
  set(BITQUILT_HAS_AVX2_BUILD ON)
  add_compile_definitions(BQ_HAVE_AVX2_BUILD)
endif()
if(WIN32 AND CMAKE_C_COMPILER_ID STREQUAL "GNU")
  # There gcc does not align the stack for AVX, yet spills vectors to it with aligned moves.
  set(BITQUILT_AVX2_FIXES -Wa,-muse-unaligned-vector-move)
endif()

if(BITQUILT_DECODER_ONLY AND NOT APPLE)
  # A few encoding functions share a file with their decoders. This lets the linker drop them.
  add_compile_options(-ffunction-sections -fdata-sections)
  add_link_options(LINKER:--gc-sections)
endif()

if(BITQUILT_FUZZ)
  # Tracing every comparison of the coders' loops would cut the runs to a fraction.
  add_compile_options(-fsanitize=fuzzer-no-link -fno-sanitize-coverage=trace-cmp)
endif()
add_compile_definitions($<$<CONFIG:Debug>:BQ_ASSERTIONS>)
if(BITQUILT_SANITIZE OR BITQUILT_FUZZ)
  add_compile_options(-fsanitize=address,undefined -fno-sanitize-recover=all -fno-omit-frame-pointer -g1)
  add_compile_definitions(BQ_SANITIZED BQ_ASSERTIONS)
  add_link_options(-fsanitize=address,undefined)
endif()

# For product code; tests are built without the strict warnings.
function(bitquilt_strict target)
  target_compile_options(${target} PRIVATE -Wall -Wextra -Wconversion -Wshadow -Wstrict-prototypes
                         -Wmissing-prototypes -Wvla $<$<BOOL:${BITQUILT_WERROR}>:-Werror>)
endfunction()

# A request to unroll is only a hint, and clang warns where instrumentation or a low level of optimisation prevents it.
add_compile_options($<$<COMPILE_LANG_AND_ID:C,Clang,AppleClang>:-Wno-pass-failed>)

function(bitquilt_use_threads target)
  if(BITQUILT_THREADS)
    target_compile_definitions(${target} PRIVATE BQ_HAVE_THREADS)
    target_link_libraries(${target} PRIVATE Threads::Threads)
  endif()
endfunction()
