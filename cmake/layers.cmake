# The source is a stack of layers, one for each folder. A layer's include path shows only its own
# folder and those of the layers that it names, so any other include fails to compile.

function(ngpss_warnings target)
  target_compile_options(${target} PRIVATE -Wall -Wextra -Wpedantic -Wshadow
                                           $<$<BOOL:${NGPSS_WERROR}>:-Werror>)
endfunction()

# Lets `target` include `path`, a file or folder of the source tree, as `name`.
function(ngpss_expose target scope path name)
  set(root ${PROJECT_BINARY_DIR}/layers/${target})
  cmake_path(GET name PARENT_PATH parent)
  file(MAKE_DIRECTORY ${root}/${parent})
  file(CREATE_LINK ${PROJECT_SOURCE_DIR}/${path} ${root}/${name} SYMBOLIC)
  target_include_directories(${target} ${scope} ${root})
endfunction()

# ngpss_layer(TARGET FOLDER [PUBLIC LAYER...] [PRIVATE LAYER...])
# The folder is relative to the caller's. Layers that use this one see its public layers too.
function(ngpss_layer target folder)
  cmake_path(ABSOLUTE_PATH folder NORMALIZE)
  file(GLOB sources CONFIGURE_DEPENDS ${folder}/*.cpp)
  file(RELATIVE_PATH path ${PROJECT_SOURCE_DIR} ${folder})
  string(REGEX REPLACE "/$" "" path ${path})
  add_library(${target} STATIC ${sources})
  ngpss_expose(${target} PUBLIC ${path} ${path})
  target_link_libraries(${target} ${ARGN})
  ngpss_warnings(${target})
endfunction()

# The same, for a layer that uses Eigen, whose header is compiled once for all of them.
function(ngpss_numeric_layer target)
  ngpss_layer(${target} ${ARGN})
  if(target STREQUAL ngpss_sparse)
    target_precompile_headers(${target} PRIVATE <Eigen/Core> <fmt/format.h>)
  else()
    target_precompile_headers(${target} REUSE_FROM ngpss_sparse)
  endif()
endfunction()

# For the inner loops.
function(ngpss_optimise)
  set_source_files_properties(${ARGN} PROPERTIES
    COMPILE_OPTIONS $<$<CONFIG:Release>:-O3> SKIP_PRECOMPILE_HEADERS ON)
endfunction()

file(REMOVE_RECURSE ${PROJECT_BINARY_DIR}/layers)
