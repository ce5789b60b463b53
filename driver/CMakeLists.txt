ngpss_library(ngpss_driver EXCEPT "/driver/cli/")
target_link_libraries(ngpss_driver PUBLIC ngpss_linearize ngpss_bridge fmt::fmt
                                   PRIVATE nlohmann_json::nlohmann_json)

file(GLOB cli_sources CONFIGURE_DEPENDS cli/*.cpp)
add_executable(ngpss ${cli_sources})
target_link_libraries(ngpss PRIVATE ngpss_driver CLI11::CLI11)
set_source_files_properties(cli/command_line.cpp PROPERTIES
  COMPILE_DEFINITIONS NGPSS_VERSION="${PROJECT_VERSION}")
ngpss_warnings(ngpss)
