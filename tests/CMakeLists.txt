add_subdirectory(fuzz)

# The tests are optional for a plain build: without cmocka there are none.
pkg_check_modules(CMOCKA QUIET IMPORTED_TARGET cmocka)
if(NOT CMOCKA_FOUND)
  return()
endif()

add_custom_target(unit_tests)
add_dependencies(unit_tests replay)
file(GLOB_RECURSE UNIT_TESTS CONFIGURE_DEPENDS test_*.c)
foreach(source ${UNIT_TESTS})
  get_filename_component(name ${source} NAME_WE)
  add_executable(${name} EXCLUDE_FROM_ALL ${source})
  target_link_libraries(${name} PRIVATE roamtap_core PkgConfig::CMOCKA nghttp2)
  target_compile_definitions(${name} PRIVATE SHARED_DIR="${PROJECT_SOURCE_DIR}/../shared")
  add_dependencies(unit_tests ${name})
  add_test(NAME ${name} COMMAND ${name})
endforeach()
