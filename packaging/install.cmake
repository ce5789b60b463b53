# `cmake --install` and the Debian package. The patched libngspice and its code models lie in a
# folder of their own, under a name of their own, so a system's ngspice is never touched or used.

install(TARGETS ngpss)
install(TARGETS ngpss_api EXPORT ngpss)
install(DIRECTORY include/ngpss TYPE INCLUDE)
install(DIRECTORY ${PROJECT_BINARY_DIR}/lib/ngpss DESTINATION lib)
install(FILES packaging/ngpss.1 DESTINATION ${CMAKE_INSTALL_MANDIR}/man1)
install(FILES README.md LICENSE THIRD-PARTY.md ${NGPSS_NGSPICE_CACHE}/COPYING.ngspice TYPE DOC)
install(DIRECTORY docs circuits examples ngspice-bridge/patch TYPE DOC PATTERN "*.pss" EXCLUDE)
install(DIRECTORY python/ngpss DESTINATION lib/python3/dist-packages PATTERN __pycache__ EXCLUDE)

include(CMakePackageConfigHelpers)
set(package_dir ${CMAKE_INSTALL_LIBDIR}/cmake/ngpss)
write_basic_package_version_file(ngpss-config-version.cmake COMPATIBILITY AnyNewerVersion)
install(EXPORT ngpss NAMESPACE ngpss:: FILE ngpss-config.cmake DESTINATION ${package_dir})
install(FILES ${PROJECT_BINARY_DIR}/ngpss-config-version.cmake DESTINATION ${package_dir})

set(CPACK_GENERATOR DEB)
set(CPACK_PACKAGE_CONTACT "The ngpss project")
set(CPACK_PACKAGE_DESCRIPTION_SUMMARY "periodic steady state and phase noise for SPICE decks")
set(CPACK_PACKAGE_DESCRIPTION "Shooting Newton over a private, patched libngspice.")
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION electronics)
set(CPACK_DEBIAN_PACKAGE_SUGGESTS python3-numpy)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_PACKAGE_GENERATE_SHLIBS ON)
set(CPACK_STRIP_FILES ON)
include(CPack)
