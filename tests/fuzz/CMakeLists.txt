set(TARGET_SOURCES targets.c wire.c files.c)

add_executable(replay EXCLUDE_FROM_ALL replay.c ${TARGET_SOURCES})
target_link_libraries(replay PRIVATE roamtap_core)
target_link_options(replay PRIVATE LINKER:--wrap=malloc,--wrap=calloc,--wrap=realloc)

if(ROAMTAP_SANITIZE STREQUAL fuzzer)
  add_executable(fuzzer fuzzer.c ${TARGET_SOURCES})
  target_link_libraries(fuzzer PRIVATE roamtap_core)
  target_link_options(fuzzer PRIVATE -fsanitize=fuzzer)
endif()
