# The public headers, in two parts: the solver sees the plain values, but not the result.
add_library(ngpss_values INTERFACE)
add_library(ngpss_result INTERFACE)
target_link_libraries(ngpss_result INTERFACE ngpss_values)
file(GLOB headers CONFIGURE_DEPENDS RELATIVE ${PROJECT_SOURCE_DIR}/include
     ${PROJECT_SOURCE_DIR}/include/ngpss/*.hpp)
foreach(header IN LISTS headers)
  if(header MATCHES "/(result|session|ngpss)\\.hpp")
    ngpss_expose(ngpss_result INTERFACE include/${header} ${header})
  else()
    ngpss_expose(ngpss_values INTERFACE include/${header} ${header})
  endif()
endforeach()

ngpss_layer(ngpss_support . PUBLIC ngpss_values fmt::fmt)
ngpss_layer(ngpss_memory memory PUBLIC ngpss_support)
ngpss_layer(ngpss_process process PUBLIC ngpss_support)
