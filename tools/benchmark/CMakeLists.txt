# bitquilt-benchmark. Only this program links libjbig and CharLS; it is not installed.
find_package(PNG REQUIRED)
find_package(TIFF REQUIRED)
find_library(JBIG_LIBRARY jbig REQUIRED)
find_library(CHARLS_LIBRARY charls REQUIRED)

add_executable(bitquilt-benchmark contender.c image_set.c main.c peer_g4.c peer_jbig.c peer_jpegls.c peer_png.c
                                  race.c)
set_target_properties(bitquilt-benchmark PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
target_link_libraries(bitquilt-benchmark PRIVATE bitquilt_tools bitquilt_static PNG::PNG TIFF::TIFF ${JBIG_LIBRARY}
                                                 ${CHARLS_LIBRARY})
bitquilt_strict(bitquilt-benchmark)
