# The report's files become strings in a header.
set(report_files page.html style.css plot.js report.js)
set(header "#pragma once\n#include <string_view>\nnamespace ngpss::report_files {\n")
foreach(file IN LISTS report_files)
  file(READ report/${file} text)
  string(MAKE_C_IDENTIFIER ${file} name)
  string(APPEND header "inline constexpr std::string_view ${name} = R\"file(${text})file\";\n")
  set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS report/${file})
endforeach()
file(WRITE ${CMAKE_CURRENT_BINARY_DIR}/report_files.new "${header}}\n")
configure_file(${CMAKE_CURRENT_BINARY_DIR}/report_files.new generated/report_files.hpp COPYONLY)

ngpss_library(ngpss_driver EXCEPT "/driver/(cli/|api.cpp)")
target_include_directories(ngpss_driver SYSTEM PRIVATE ${CMAKE_CURRENT_BINARY_DIR}/generated)
target_link_libraries(ngpss_driver PUBLIC ngpss_linearize ngpss_bridge ${NGPSS_FMT} Threads::Threads
                                   PRIVATE nlohmann_json::nlohmann_json)
target_precompile_headers(ngpss_driver PRIVATE ../linearize/vector.hpp <fmt/format.h> <filesystem>)

set_source_files_properties(algebra/eigenpairs.cpp PROPERTIES
  COMPILE_OPTIONS $<$<CONFIG:Release>:-O3> SKIP_PRECOMPILE_HEADERS ON)

file(GLOB cli_sources CONFIGURE_DEPENDS cli/*.cpp)
add_executable(ngpss ${cli_sources})
target_link_libraries(ngpss PRIVATE ngpss_compare ngpss_driver CLI11::CLI11
                                    nlohmann_json::nlohmann_json)
set_source_files_properties(cli/flags.cpp PROPERTIES
  COMPILE_DEFINITIONS NGPSS_VERSION="${PROJECT_VERSION}")
ngpss_warnings(ngpss)
if(NGPSS_STATIC_RUNTIME)
  set_target_properties(ngpss PROPERTIES NGPSS_IS_STATIC ON)
  target_link_options(ngpss PRIVATE -static-libstdc++ -static-libgcc
                                    LINKER:--gc-sections,-z,pack-relative-relocs)
endif()

# The library for other programs: what include/ngpss declares, and nothing else.
add_library(ngpss_api SHARED api.cpp)
target_link_libraries(ngpss_api PRIVATE ngpss_driver)
target_include_directories(ngpss_api INTERFACE $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include>
                                               $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)
target_compile_features(ngpss_api INTERFACE cxx_std_20)
target_link_options(ngpss_api PRIVATE
  LINKER:--version-script=${CMAKE_CURRENT_SOURCE_DIR}/exported.map)
set_target_properties(ngpss_api PROPERTIES OUTPUT_NAME ngpss EXPORT_NAME ngpss
  VERSION ${PROJECT_VERSION} SOVERSION ${PROJECT_VERSION_MAJOR}.${PROJECT_VERSION_MINOR})
