set(TARGET_SOURCES targets.c wire.c sealed.c decoders.c files.c stream.c)

add_executable(replay EXCLUDE_FROM_ALL replay.c ${TARGET_SOURCES})
target_link_libraries(replay PRIVATE roamtap_core nghttp2)
target_link_options(replay PRIVATE LINKER:--wrap=malloc,--wrap=calloc,--wrap=realloc)

# It links only with clang, and ROAMTAP_SANITIZE=fuzzer.
add_executable(fuzzer EXCLUDE_FROM_ALL fuzzer.c ${TARGET_SOURCES})
target_link_libraries(fuzzer PRIVATE roamtap_core nghttp2)
target_link_options(fuzzer PRIVATE -fsanitize=fuzzer)
