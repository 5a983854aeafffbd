# libbitquilt-learn, static and shared.
add_library(bitquilt_learn_objects OBJECT binarize/luma.c binarize/otsu.c)
set_target_properties(bitquilt_learn_objects PROPERTIES C_VISIBILITY_PRESET hidden POSITION_INDEPENDENT_CODE ON)
target_include_directories(bitquilt_learn_objects PRIVATE include ${PROJECT_SOURCE_DIR}
                           ${PROJECT_SOURCE_DIR}/codec/include)
bitquilt_strict(bitquilt_learn_objects)

add_library(bitquilt_learn_static STATIC $<TARGET_OBJECTS:bitquilt_learn_objects>)
add_library(bitquilt_learn_shared SHARED $<TARGET_OBJECTS:bitquilt_learn_objects>)
set_target_properties(bitquilt_learn_shared PROPERTIES VERSION ${PROJECT_VERSION}
                      SOVERSION ${PROJECT_VERSION_MAJOR})
foreach(library bitquilt_learn_static bitquilt_learn_shared)
  set_target_properties(${library} PROPERTIES OUTPUT_NAME bitquilt-learn)
  target_include_directories(${library} PUBLIC $<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}/include>
                             $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/codec/include>)
endforeach()
