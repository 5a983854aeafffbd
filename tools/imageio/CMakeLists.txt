# Readers and writers of image files, and the streams of bytes under them.
find_package(Threads REQUIRED)
find_package(PNG REQUIRED)
find_package(GIF 5.1 REQUIRED)
find_package(JPEG REQUIRED)
find_package(TIFF REQUIRED)
find_package(ZLIB REQUIRED)
find_path(ZSTD_INCLUDE_DIR zstd.h REQUIRED)
find_library(ZSTD_LIBRARY zstd REQUIRED)
find_path(NETTLE_INCLUDE_DIR nettle/sha2.h REQUIRED)
find_library(NETTLE_LIBRARY nettle REQUIRED)

# Other libjpegs cannot read ICC profiles, and decode a subsampled JPEG to other pixels. A failure is not kept
# in the cache, so that installing the right one is enough.
include(CheckSymbolExists)
include(CMakePushCheckState)
cmake_push_check_state(RESET)
set(CMAKE_REQUIRED_LIBRARIES JPEG::JPEG)
check_symbol_exists(jpeg_read_icc_profile "stdio.h;jpeglib.h" BITQUILT_HAVE_JPEG_TURBO)
cmake_pop_check_state()
if(NOT BITQUILT_HAVE_JPEG_TURBO)
  unset(BITQUILT_HAVE_JPEG_TURBO CACHE)
  message(FATAL_ERROR "The command needs libjpeg-turbo 2.0 or later, but the libjpeg that was found "
                      "(${JPEG_INCLUDE_DIRS}, ${JPEG_LIBRARIES}) lacks jpeg_read_icc_profile(). Install it, and name "
                      "it with -DJPEG_INCLUDE_DIR and -DJPEG_LIBRARY; or build only the codec, with "
                      "-DBITQUILT_TOOLS=OFF.")
endif()

add_library(bitquilt_imageio STATIC
  binarize.c colours.c page_reader.c reader.c tones.c two_tone.c writer.c
  embedded/ascii85.c embedded/fax_codes.c embedded/fax_decode.c embedded/fax_encode.c embedded/flate.c
  embedded/inventory.c embedded/packbits.c embedded/unpack.c
  exact/keep.c exact/parcels.c exact/recipe.c exact/repeats.c exact/restore.c exact/trace.c
  metadata/bundles.c metadata/items.c metadata/meaning.c
  formats/indices.c formats/pbm_streams.c formats/source.c
  formats/pdf/arrange.c formats/pdf/content.c formats/pdf/document.c formats/pdf/find_streams.c formats/pdf/images.c
  formats/pdf/sink.c formats/pdf/source.c formats/pdf/streams.c formats/pdf/syntax.c
  formats/png_sink.c formats/pnm_sink.c
  formats/bmp_header.c formats/bmp_source.c formats/gif_source.c
  formats/png_chunks.c formats/png_sink_chunks.c formats/png_source_chunks.c
  formats/exif.c formats/jpeg_source.c formats/png_source.c formats/pnm_source.c
  formats/tiff/claims.c formats/tiff/collect.c formats/tiff/directory.c formats/tiff/log.c
  formats/tiff/find_streams.c formats/tiff/resolution.c formats/tiff/samples.c formats/tiff/tags.c
  formats/tiff/read/describe.c formats/tiff/read/metadata.c formats/tiff/read/pieces.c formats/tiff/read/rows.c
  formats/tiff/read/source.c formats/tiff/read/survey.c formats/tiff/read/tree.c formats/tiff/read/view.c
  formats/tiff/write/fields.c formats/tiff/write/form.c formats/tiff/write/output.c formats/tiff/write/sink.c
  formats/tiff/write/strips.c
  streams/bytes.c streams/descriptors.c streams/failure.c streams/hash.c streams/input.c streams/memory.c
  streams/output.c streams/packing.c streams/paths.c streams/places.c streams/temporary.c)
target_include_directories(bitquilt_imageio PUBLIC ${PROJECT_SOURCE_DIR})
target_compile_definitions(bitquilt_imageio PUBLIC _GNU_SOURCE _FILE_OFFSET_BITS=64)
target_link_libraries(bitquilt_imageio PUBLIC bitquilt_learn_static Threads::Threads
                      PRIVATE GIF::GIF PNG::PNG JPEG::JPEG TIFF::TIFF ZLIB::ZLIB)
target_include_directories(bitquilt_imageio SYSTEM PRIVATE ${ZSTD_INCLUDE_DIR} PUBLIC ${NETTLE_INCLUDE_DIR})
target_link_libraries(bitquilt_imageio PRIVATE ${ZSTD_LIBRARY} PUBLIC ${NETTLE_LIBRARY})
bitquilt_strict(bitquilt_imageio)
