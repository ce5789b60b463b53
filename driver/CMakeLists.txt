set(json nlohmann_json::nlohmann_json)

ngpss_numeric_layer(ngpss_algebra algebra PUBLIC ngpss_sparse)
ngpss_optimise(algebra/eigenpairs.cpp)

# These see neither the bridge, nor the output, nor the result.
ngpss_numeric_layer(ngpss_newton pss/newton PUBLIC ngpss_algebra ngpss_sensitivity)
ngpss_numeric_layer(ngpss_accuracy pss/accuracy PUBLIC ngpss_newton ngpss_waveform)
ngpss_numeric_layer(ngpss_dc pss/dc PUBLIC ngpss_algebra ngpss_integrator)
ngpss_numeric_layer(ngpss_validation pss/validation PUBLIC ngpss_accuracy ngpss_dc)
ngpss_numeric_layer(ngpss_search pss/search PUBLIC ngpss_validation)
ngpss_numeric_layer(ngpss_floquet analyses/floquet PUBLIC ngpss_validation)
ngpss_numeric_layer(ngpss_response analyses/response PUBLIC ngpss_validation)
ngpss_numeric_layer(ngpss_pnoise analyses/pnoise PUBLIC ngpss_floquet ngpss_response)
ngpss_numeric_layer(ngpss_pac analyses/pac PUBLIC ngpss_response)
ngpss_numeric_layer(ngpss_driven_noise analyses/driven_noise PUBLIC ngpss_response)
ngpss_numeric_layer(ngpss_locking analyses/locking PUBLIC ngpss_response)
ngpss_numeric_layer(ngpss_linearity analyses/linearity PUBLIC ngpss_pac ngpss_pnoise ngpss_search)
ngpss_numeric_layer(ngpss_check analyses/check PUBLIC ngpss_validation)

ngpss_layer(ngpss_output output PUBLIC ngpss_support ngpss_result PRIVATE ${json})
ngpss_layer(ngpss_report output/report PUBLIC ngpss_output PRIVATE ${json})
ngpss_layer(ngpss_folder output/folder PUBLIC ngpss_report PRIVATE ${json})
ngpss_layer(ngpss_deck_files deck/files PUBLIC ngpss_simulator)
ngpss_layer(ngpss_exports deck/exports PUBLIC ngpss_deck_files)
ngpss_layer(ngpss_newer deck/newer PUBLIC ngpss_deck_files)
ngpss_layer(ngpss_verilog_a deck/verilog_a PUBLIC ngpss_simulator)
ngpss_layer(ngpss_control deck/control PUBLIC ngpss_deck_files)
ngpss_layer(ngpss_measures deck/measures PUBLIC ngpss_control)
ngpss_layer(ngpss_deck deck PUBLIC ngpss_verilog_a ngpss_exports ngpss_newer ngpss_measures)
ngpss_numeric_layer(ngpss_fallback fallback PUBLIC ngpss_search ngpss_circuit)
ngpss_numeric_layer(ngpss_drives session/drives PUBLIC ngpss_search ngpss_circuit)
ngpss_numeric_layer(ngpss_verify session/verify PUBLIC ngpss_search ngpss_circuit)
ngpss_numeric_layer(ngpss_signals session/signals PUBLIC ngpss_result ngpss_deck ngpss_fallback)
ngpss_numeric_layer(ngpss_describe session/describe
  PUBLIC ngpss_signals ngpss_floquet ngpss_pnoise ngpss_check
  PRIVATE ngpss_spice_noise ngpss_output)
ngpss_numeric_layer(ngpss_small_signal session/small_signal
  PUBLIC ngpss_result ngpss_search ngpss_response ngpss_circuit
  PRIVATE ngpss_describe ngpss_drives ngpss_verify ngpss_spice_noise ngpss_driven_noise
          ngpss_linearity ngpss_locking)
ngpss_numeric_layer(ngpss_session session/run
  PUBLIC ngpss_result PRIVATE ngpss_describe ngpss_drives ngpss_verify ngpss_small_signal
                              ngpss_output)
ngpss_layer(ngpss_points sweep/points PUBLIC ngpss_report PRIVATE ngpss_deck ngpss_search ${json})
ngpss_layer(ngpss_tables sweep/tables PUBLIC ngpss_points PRIVATE ngpss_folder ngpss_deck ${json})
ngpss_layer(ngpss_sweep sweep PUBLIC ngpss_tables ngpss_folder ngpss_session
                              PRIVATE ngpss_deck ngpss_search ${json})

# The report's files become strings in a header.
set(header "#pragma once\n#include <string_view>\nnamespace ngpss::report_files {\n")
function(ngpss_embed name)
  set(whole "")
  foreach(file IN LISTS ARGN)
    file(READ output/report/page/${file} text)
    string(APPEND whole "${text}")
    set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS output/report/page/${file})
  endforeach()
  set(header "${header}inline constexpr std::string_view ${name} = R\"file(${whole})file\";\n"
      PARENT_SCOPE)
endfunction()
ngpss_embed(page_html page.html)
ngpss_embed(style_css style.css)
ngpss_embed(scripts layout.js scale.js export.js cursor.js plot.js
                    small_signal.js noise.js run.js sweep.js report.js)
file(WRITE ${CMAKE_CURRENT_BINARY_DIR}/report_files.new "${header}}\n")
configure_file(${CMAKE_CURRENT_BINARY_DIR}/report_files.new generated/report_files.hpp COPYONLY)
target_include_directories(ngpss_report SYSTEM PRIVATE ${CMAKE_CURRENT_BINARY_DIR}/generated)

file(GLOB cli_sources CONFIGURE_DEPENDS cli/*.cpp)
add_executable(ngpss ${cli_sources})
ngpss_expose(ngpss PRIVATE driver/cli driver/cli)
target_link_libraries(ngpss PRIVATE ngpss_compare ngpss_deck ngpss_sweep CLI11::CLI11 ${json})
set_source_files_properties(cli/flags.cpp PROPERTIES
  COMPILE_DEFINITIONS NGPSS_VERSION="${PROJECT_VERSION}")
ngpss_warnings(ngpss)

# The library for other programs: what include/ngpss declares, and nothing else.
add_library(ngpss_api SHARED api.cpp)
target_link_libraries(ngpss_api PRIVATE ngpss_session)
target_include_directories(ngpss_api INTERFACE $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include>
                                               $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)
target_compile_features(ngpss_api INTERFACE cxx_std_20)
target_link_options(ngpss_api PRIVATE
  LINKER:--version-script=${CMAKE_CURRENT_SOURCE_DIR}/exported.map)
set_target_properties(ngpss_api PROPERTIES OUTPUT_NAME ngpss EXPORT_NAME ngpss
  VERSION ${PROJECT_VERSION} SOVERSION ${PROJECT_VERSION_MAJOR}.${PROJECT_VERSION_MINOR})
