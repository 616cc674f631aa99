cmake_minimum_required(VERSION 3.18)
project(roamtap VERSION 0.1.0 LANGUAGES C)

set(ROAMTAP_SANITIZE OFF CACHE STRING "ON for ASan and UBSan, thread, fuzzer (with clang) or coverage")
option(ROAMTAP_WERROR "Warnings are errors. Off by default, since a newer compiler may bring new warnings." OFF)
if(NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE RelWithDebInfo CACHE STRING "" FORCE)
endif()
set(CMAKE_C_STANDARD 17)
set(CMAKE_C_STANDARD_REQUIRED ON)
set(CMAKE_C_EXTENSIONS OFF)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
set(CMAKE_C_FLAGS_RELWITHDEBINFO "-O3 -g -fno-plt")

include(GNUInstallDirs)
file(RELATIVE_PATH BIN_TO_HELPERS ${CMAKE_INSTALL_FULL_BINDIR} ${CMAKE_INSTALL_FULL_LIBEXECDIR}/roamtap)
file(RELATIVE_PATH BIN_TO_DATA ${CMAKE_INSTALL_FULL_BINDIR} ${CMAKE_INSTALL_FULL_DATADIR}/roamtap)
add_compile_definitions(_GNU_SOURCE ROAMTAP_VERSION="${PROJECT_VERSION}" ROAMTAP_BIN_TO_HELPERS="${BIN_TO_HELPERS}"
  ROAMTAP_BIN_TO_DATA="${BIN_TO_DATA}")
add_compile_options(-Wall -Wextra $<$<BOOL:${ROAMTAP_WERROR}>:-Werror> -fstack-protector-strong -fstack-clash-protection -fPIE)
add_link_options(-pie LINKER:-z,relro,-z,now,-z,noexecstack)
# Text is cut to fit fixed fields on purpose.
add_compile_options($<$<C_COMPILER_ID:GNU>:-Wno-format-truncation>)
set(STRICT_WARNINGS -Wpedantic -Wconversion -Wshadow -Wstrict-prototypes -Wmissing-prototypes
    -Wformat-security -Wundef -Wvla -Wwrite-strings -Wno-overlength-strings)

if(ROAMTAP_SANITIZE STREQUAL thread)
  add_compile_options(-O1 -fsanitize=thread)
  add_link_options(-fsanitize=thread)
elseif(ROAMTAP_SANITIZE STREQUAL coverage)
  add_compile_options(-O0 --coverage -fprofile-update=atomic)
  add_link_options(--coverage)
elseif(ROAMTAP_SANITIZE)
  if(ROAMTAP_SANITIZE STREQUAL fuzzer)
    add_compile_options(-fsanitize=fuzzer-no-link -DFUZZING_BUILD_MODE_UNSAFE_FOR_PRODUCTION)
  endif()
  add_compile_options(-O1 -fsanitize=address,undefined -fno-sanitize-recover=all -fno-omit-frame-pointer)
  add_link_options(-fsanitize=address,undefined)
elseif(NOT CMAKE_BUILD_TYPE STREQUAL Debug)
  if(NOT CMAKE_C_FLAGS MATCHES _FORTIFY_SOURCE)
    add_compile_options(-U_FORTIFY_SOURCE -D_FORTIFY_SOURCE=2)
  endif()
  # The G-PDU path runs through small functions of four layers.
  include(CheckIPOSupported)
  check_ipo_supported(RESULT CMAKE_INTERPROCEDURAL_OPTIMIZATION)
endif()

find_package(PkgConfig REQUIRED)
pkg_check_modules(LIBS REQUIRED IMPORTED_TARGET
  jansson libcap libcrypto libpcap libssl libsystemd libxml-2.0 libxxhash libzstd ncursesw sqlite3
  yaml-0.1 zlib)
pkg_check_modules(LATE_LIBS REQUIRED libcurl libmicrohttpd) # only their headers; see base/late_library.h
include_directories(SYSTEM ${LATE_LIBS_INCLUDE_DIRS})
find_package(Threads REQUIRED)

# Each SQL file becomes a C string, with ISO(column) spelt out as that time in text.
file(GLOB_RECURSE SQL_FILES CONFIGURE_DEPENDS store/*.sql)
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${SQL_FILES})
foreach(path ${SQL_FILES})
  file(READ ${path} sql)
  string(REGEX REPLACE "--[^\n]*\n" "" sql "${sql}")
  string(REGEX REPLACE "ISO\\(([a-z_]+)\\)"
    "strftime('%Y-%m-%dT%H:%M:%S', \\1 / 1000000000, 'unixepoch') || printf('.%06dZ', \\1 / 1000 % 1000000)"
    sql "${sql}")
  string(REPLACE "\"" "\\\"" sql "${sql}")
  string(REPLACE "\n" "\\n\"\n\"" sql "${sql}")
  get_filename_component(name ${path} NAME)
  file(CONFIGURE OUTPUT generated/${name}.inc CONTENT "(\"@sql@\"),\n" @ONLY)
endforeach()

include(rules/geography/tables.cmake)

file(GLOB_RECURSE SOURCES CONFIGURE_DEPENDS base/*.c probe/*.c dissect/*.c rules/*.c store/*.c ui/*.c)
file(GLOB HELPER_SOURCES CONFIGURE_DEPENDS dissect/epan/*.c)
list(REMOVE_ITEM SOURCES ${PROJECT_SOURCE_DIR}/ui/main.c ${HELPER_SOURCES})
add_library(roamtap_core STATIC ${SOURCES})
target_include_directories(roamtap_core PUBLIC ${PROJECT_SOURCE_DIR} PRIVATE ${PROJECT_BINARY_DIR}/generated)
target_link_libraries(roamtap_core PUBLIC PkgConfig::LIBS Threads::Threads csv m ${CMAKE_DL_LIBS})
target_compile_options(roamtap_core PRIVATE ${STRICT_WARNINGS})

# Only these may change tracked state; see rules/track/run.h.
file(GLOB TRACKING_SOURCES CONFIGURE_DEPENDS rules/track/*.c rules/resume/*.c rules/wiring/*.c)
set_source_files_properties(${TRACKING_SOURCES} PROPERTIES COMPILE_DEFINITIONS ROAMTAP_TRACKING)

add_executable(roamtap ui/main.c)
target_link_libraries(roamtap PRIVATE roamtap_core)
target_compile_options(roamtap PRIVATE ${STRICT_WARNINGS})

pkg_check_modules(WIRESHARK REQUIRED IMPORTED_TARGET wireshark)
add_executable(roamtap-epan ${HELPER_SOURCES})
target_link_libraries(roamtap-epan PRIVATE roamtap_core PkgConfig::WIRESHARK wiretap)
# Wireshark has functions with the same names as ours, such as json_parse.
target_link_options(roamtap-epan PRIVATE LINKER:--exclude-libs,ALL)
target_compile_options(roamtap-epan PRIVATE ${STRICT_WARNINGS})
add_dependencies(roamtap roamtap-epan)

# `roamtap demo` finds these beside the program, as it finds the helper.
file(GLOB DEMO_FILES CONFIGURE_DEPENDS RELATIVE ${PROJECT_SOURCE_DIR}/pcaps/demo pcaps/demo/*)
foreach(name ${DEMO_FILES})
  configure_file(pcaps/demo/${name} demo/${name} COPYONLY)
endforeach()

foreach(name read_loop send_packets)
  add_executable(${name} EXCLUDE_FROM_ALL bench/${name}.c)
  target_link_libraries(${name} PRIVATE pcap)
endforeach()

add_subdirectory(packaging)
enable_testing()
add_subdirectory(tests)
