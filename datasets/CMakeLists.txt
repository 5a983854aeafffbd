# The generator of synthetic images, for the demo, the tests and the measurements. It is not installed.
add_executable(bitquilt-synth synthetic/main.c synthetic/book.c synthetic/fields.c synthetic/text.c synthetic/typeface.c)
set_target_properties(bitquilt-synth PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
target_link_libraries(bitquilt-synth PRIVATE bitquilt_tools)
bitquilt_strict(bitquilt-synth)
